package recording

import (
	"bytes"
	"encoding/json"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// twoLives returns a short run in which n1 was killed once.
func twoLives(t testing.TB) *cluster {
	c := newCluster(t, 1, nil, 1, 1)
	c.run(700 * time.Millisecond)
	c.restart(0, nil)
	c.run(700 * time.Millisecond)
	return c
}

// edges returns the sizes at which a file ends with a whole frame, except its own size.
func edges(t testing.TB, path string) (sizes []int64) {
	require.NoError(t, readFile(filepath.Dir(path), filepath.Base(path), nil, func(r *frameReader, _ byte, _ []byte) error {
		sizes = append(sizes, r.end)
		return nil
	}))
	sizes = slices.Compact(sizes)
	return append([]int64{0, int64(len(magic) + 1)}, sizes[:len(sizes)-1]...)
}

// changed runs check while a file has other content, or with nil is gone.
func changed(t testing.TB, path string, content []byte, check func()) {
	original := read(t, path)
	require.NoError(t, os.Remove(path))
	if content != nil {
		require.NoError(t, os.WriteFile(path, content, 0o644))
	}
	check()
	require.NoError(t, os.WriteFile(path, original, 0o644))
}

func read(t testing.TB, path string) []byte {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return data
}

// requireDamage holds the error to what the replay really played.
func requireDamage(t testing.TB, dir string, context ...any) *Damage {
	t.Helper()
	var last Step
	_, err := replay(t, dir, "n1", Options{Step: func(s *Step) error { last = *s; return nil }})
	d := requireError[*Damage](t, err, context...)
	require.Equal(t, []any{last.Number, last.Time}, []any{d.Inputs, d.Until}, context)
	return d
}

func TestAnyChangeOfAGatheredFileIsDamage(t *testing.T) {
	dir, random := gathered(t, twoLives(t).sources()...), rand.New(rand.NewPCG(1, 1))
	names := []string{indexFile, blocksFile, segmentFile("n1", segmentID{1, 1}), segmentFile("n1", segmentID{2, 1})}
	trials := 60
	if testing.Short() {
		trials = 5
	}
	for _, name := range names {
		path := filepath.Join(dir, name)
		data := read(t, path)
		damaged := func(content []byte, context ...any) {
			changed(t, path, content, func() { require.Equal(t, name, requireDamage(t, dir, name, context).File) })
		}
		flip := func(at int) {
			content := slices.Clone(data)
			content[at] ^= 1 << random.IntN(8)
			damaged(content, "flipped", at)
		}
		for at := range min(trials, len(magic)+1+frameHead) {
			flip(len(magic) + frameHead - at)
		}
		for range trials {
			flip(random.IntN(len(data)))
			cut := random.IntN(len(data))
			damaged(data[:cut], "cut", cut)
		}
		for _, edge := range edges(t, path) {
			damaged(data[:edge], "cut at a frame's edge", edge)
		}
		flip(len(data) - 1)
		damaged(append(slices.Clone(data), 0), "longer")
		damaged(nil, "missing")
		for _, other := range append(names, segmentFile("n2", segmentID{1, 1})) {
			if other != name {
				damaged(read(t, filepath.Join(dir, other)), "swapped with", other)
			}
		}
	}
	_, err := replay(t, dir, "n1", Options{})
	require.NoError(t, err)
}

func TestAFileOfAnotherRunIsDamage(t *testing.T) {
	longer := twoLives(t)
	longer.run(200 * time.Millisecond)
	dir, other := gathered(t, twoLives(t).sources()...), gathered(t, longer.sources()...)
	for _, name := range []string{indexFile, blocksFile, segmentFile("n1", segmentID{2, 1})} {
		changed(t, filepath.Join(dir, name), read(t, filepath.Join(other, name)), func() { _ = requireDamage(t, dir, name) })
	}
}

func TestDamageSaysHowFarTheRecordingIsGood(t *testing.T) {
	dir := gathered(t, twoLives(t).sources()...)
	r, err := Open(dir)
	require.NoError(t, err)
	first := r.index.Hosts[0].Segments[0]
	require.NoError(t, os.Remove(filepath.Join(dir, "n1.000002-000001.rec")))
	d := requireDamage(t, dir)
	require.Equal(t, first.Inputs, d.Inputs)
	require.Regexp(t, `^the recording of n1 is damaged: n1.000002-000001.rec: it is missing; it is good up to input \d+, at `+formatTime(first.Last), d.Error())

	_, err = r.Replay(t.Context(), "n2", Options{})
	require.NoError(t, err, "another host's files are whole")
	_, err = r.Replay(t.Context(), "n3", Options{})
	require.EqualError(t, err, "the recording of n3 is damaged: index.rec: it does not list this host; none of it can be replayed")
	_, err = Open(t.TempDir())
	require.ErrorIs(t, err, fs.ErrNotExist)
}

// rewrite passes a gathered file's entries through change, which drops one by returning nil.
// It renews the checksums and the index, so that only the content can give the change away.
func rewrite(t testing.TB, dir, name string, change func(kind byte, content []byte) []byte) {
	var data bytes.Buffer
	out := newFrameWriter(&data, name)
	require.NoError(t, readFile(dir, name, nil, func(_ *frameReader, kind byte, content []byte) error {
		if content = change(kind, content); content != nil {
			out.add(kind, content)
		}
		return nil
	}))
	require.NoError(t, out.flush())
	require.NoError(t, os.WriteFile(filepath.Join(dir, name), data.Bytes(), 0o644))
	if name == indexFile {
		return
	}
	rewrite(t, dir, indexFile, func(_ byte, text []byte) []byte {
		return editJSON(t, text, func(x *index) {
			if name == blocksFile {
				x.Blocks = seal{out.size, out.sum}
			}
			for _, h := range x.Hosts {
				for i, s := range h.Segments {
					if segmentFile(h.Name, s.segmentID) == name {
						h.Segments[i].seal = seal{out.size, out.sum}
					}
				}
			}
		})
	})
}

func editJSON[T any](t testing.TB, text []byte, edit func(*T)) []byte {
	var value T
	require.NoError(t, json.Unmarshal(text, &value))
	edit(&value)
	text, err := json.Marshal(value)
	require.NoError(t, err)
	return text
}

func TestAMissingBlockIsDamage(t *testing.T) {
	sources := twoLives(t).sources()[:1]
	for lost := range 6 {
		dir, n := gathered(t, sources...), 0
		rewrite(t, dir, blocksFile, func(_ byte, block []byte) []byte {
			if n++; n == 1+13*lost {
				return nil
			}
			return block
		})
		require.Contains(t, requireDamage(t, dir, lost).Error(), "blocks.rec: it lacks block ")
	}
}

func TestGatherTellsATornTailFromDamage(t *testing.T) {
	c := twoLives(t)
	c.restart(0, nil)
	c.run(200 * time.Millisecond)
	source, random := c.sources()[0], rand.New(rand.NewPCG(2, 2))
	for life := 1; life <= 3; life++ {
		path := filepath.Join(source.Dir, segmentID{life, 1}.name())
		data, cuts := read(t, path), edges(t, path)
		damaged := func(content []byte, context ...any) {
			changed(t, path, content, func() { _ = requireDamage(t, gathered(t, source), life, context) })
		}
		for _, cut := range []int64{0, 5, cuts[2] - 1, cuts[len(cuts)/2], cuts[len(cuts)-1], int64(len(data) - 1)} {
			if life < 3 {
				damaged(data[:cut], "cut", cut)
				continue
			}
			// A kill, or a copy from a running node, may end the last file anywhere.
			changed(t, path, data[:cut], func() {
				end, err := replay(t, gathered(t, source), "n1", Options{})
				require.NoError(t, err)
				require.Less(t, end.Inputs, c.hosts[0].inputs)
			})
		}
		// The second flip makes the last frame seem longer than the file.
		for _, at := range []int{random.IntN(len(data)), int(cuts[len(cuts)-1])} {
			content := slices.Clone(data)
			content[at] ^= 1
			damaged(content, "flipped", at)
		}
		if life < 3 {
			damaged(nil, "missing")
		}
		if life == 1 {
			damaged(read(t, filepath.Join(c.hosts[1].dir, filepath.Base(path))), "another host's")
		}
	}
	only := filepath.Join(c.hosts[1].dir, segmentID{1, 1}.name())
	changed(t, only, read(t, only)[:30], func() { _ = requireDamage(t, gathered(t, Source{"n1", c.hosts[1].dir})) })
	require.Contains(t, requireDamage(t, gathered(t, Source{"n1", filepath.Join(t.TempDir(), "none")})).Error(), "it holds no recording")
}

func TestALifeThatWasKilledAtAnyByteDoesNotHideTheNext(t *testing.T) {
	for _, lost := range []int64{1, 7, 300, 1 << 30} {
		c := newCluster(t, 1, nil, 1, 1)
		c.run(300 * time.Millisecond)
		c.restart(0, func() {
			require.NoError(t, os.Truncate(c.hosts[0].file.Name(), max(0, c.hosts[0].out.size-lost)))
		})
		c.run(300 * time.Millisecond)
		end, err := replay(t, gathered(t, c.sources()...), "n1", Options{})
		require.NoError(t, err)
		require.EqualValues(t, len(c.hosts[0].events), end.Events)
	}
}

func TestGatherReplacesOnlyARecording(t *testing.T) {
	sources := twoLives(t).sources()
	dir := gathered(t, sources...)
	require.NoError(t, Gather(dir, sources[1:]))
	require.NoFileExists(t, filepath.Join(dir, "n1.000001-000001.rec"))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "notes.txt"), nil, 0o644))
	require.ErrorContains(t, Gather(dir, sources), "the folder holds notes.txt")
	require.ErrorContains(t, Gather(sources[0].Dir, sources), "no part of a gathered recording")
	beside, err := os.ReadDir(filepath.Dir(dir))
	require.NoError(t, err)
	require.Len(t, beside, 1)
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestAFailedWriteIsFinal(t *testing.T) {
	c := twoLives(t)
	h := c.hosts[0]
	h.out.to = fullDisk{}
	h.notePeer(1, "n2")
	require.ErrorIs(t, h.Commit(true), io.ErrShortWrite)
	h.out.to = h.file
	for _, err := range []error{h.Commit(false), h.Commit(true), h.Slide(), h.Close()} {
		require.ErrorIs(t, err, io.ErrShortWrite)
	}
}

func TestAnEntryMayBeLargerThanAFrame(t *testing.T) {
	sizes := []int{0, fullFrame, fullFrame + 1, 1<<24 + 1}
	var file bytes.Buffer
	out, content := newFrameWriter(&file, "name"), bytes.Repeat([]byte("entry"), 1<<22)
	for _, size := range sizes {
		out.add(entryStep, content[:size])
	}
	require.NoError(t, out.flush())
	r := newFrameReader(&file, out.size, "name")
	for _, size := range sizes {
		kind, got, err := r.next()
		require.NoError(t, err)
		require.True(t, kind == entryStep && bytes.Equal(content[:size], got), size)
	}
}

package binaries

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"
)

func write(t *testing.T, data []byte, elem ...string) string {
	path := filepath.Join(elem...)
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
	require.NoError(t, os.WriteFile(path, data, 0o700))
	return path
}

// static is the header of a program that asks for no loader.
func static(t *testing.T, machine elf.Machine) []byte {
	h := elf.Header64{Type: uint16(elf.ET_EXEC), Machine: uint16(machine), Version: 1}
	copy(h.Ident[:], elf.ELFMAG+"\x02\x01\x01")
	var b bytes.Buffer
	require.NoError(t, binary.Write(&b, binary.LittleEndian, h))
	return b.Bytes()
}

func TestSearch(t *testing.T) {
	ctx, dir, inPath := t.Context(), t.TempDir(), t.TempDir()
	t.Setenv(EnvDir, dir)
	t.Setenv("PATH", inPath) // without go, so nothing is built
	want := func(path string) {
		t.Helper()
		found, err := ForLinux(ctx, "tangled", "arm64", nil)
		require.NoError(t, err)
		require.Equal(t, Linux{Path: path}, found)
	}
	refuse := func(why string) {
		t.Helper()
		_, err := ForLinux(ctx, "tangled", "arm64", nil)
		require.ErrorContains(t, err, why)
		require.ErrorContains(t, err, "GOOS=linux GOARCH=arm64 go build")
	}

	refuse("go is not in PATH")
	_, err := Native(ctx, "tangled", nil)
	require.ErrorContains(t, err, "make install")
	want(write(t, static(t, elf.EM_AARCH64), inPath, "tangled"))

	// The installation in PATH no longer counts once the first place has one.
	write(t, static(t, elf.EM_X86_64), dir, "tangled")
	refuse("another processor")
	macOS := write(t, []byte("\xcf\xfa\xed\xfe"), dir, "tangled")
	refuse("not a Linux program")
	want(write(t, static(t, elf.EM_AARCH64), dir, "linux_arm64", "tangled"))
	native, err := Native(ctx, "tangled", nil)
	require.NoError(t, err)
	require.Equal(t, macOS, native)

	t.Setenv(EnvDir, filepath.Join(dir, "typo"))
	_, err = Native(ctx, "tangled", nil)
	require.ErrorContains(t, err, "is not a folder")
}

func TestBuildIsStatic(t *testing.T) {
	if testing.Short() {
		t.Skip("builds a program")
	}
	source := t.TempDir()
	write(t, []byte("module "+module+"\r\n"), source, "go.mod")
	main := write(t, []byte("package main\nfunc main() {}\n"), source, mainPackages["tangled"], "main.go")
	root, ok := Checkout(filepath.Dir(main))
	require.True(t, ok)
	require.Equal(t, source, root)

	path, err := BuildProgram(t.Context(), root, "tangled", "linux", runtime.GOARCH)
	require.NoError(t, err)
	defer os.RemoveAll(filepath.Dir(filepath.Dir(path)))
	found, err := Inspect(t.Context(), path, runtime.GOARCH)
	require.NoError(t, err)
	require.Empty(t, found.Libraries)

	write(t, []byte("package main\nfunc main() { oops }\n"), main)
	_, err = BuildProgram(t.Context(), root, "tangled", "linux", runtime.GOARCH)
	require.ErrorContains(t, err, "oops")
}

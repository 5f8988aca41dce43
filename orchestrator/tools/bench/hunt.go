package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// threeZones puts a network's nodes on three continents.
const threeZones = "zones.names=[eu,us,asia] zones.delays=[[8ms,45ms,115ms],[45ms,8ms,80ms],[115ms,80ms,8ms]]"

// huntSeeds returns how many seeds to hunt with: $HUNT_SEEDS, or else the usual number.
func huntSeeds(usual int) (int, error) {
	text := os.Getenv("HUNT_SEEDS")
	if text == "" {
		return usual, nil
	}
	seeds, err := strconv.Atoi(text)
	if err != nil || seeds < 1 {
		return 0, fmt.Errorf("HUNT_SEEDS is %q; give a number of seeds, such as 3", text)
	}
	return seeds, nil
}

// hunted is what the benchmarks read of hunt.json.
type hunted struct {
	Found  bool    `json:"found"`
	Runs   int     `json:"runs"`
	Weight float64 `json:"weight"`
}

func (l *lab) huntDir() string { return filepath.Join(l.dir, "hunt") }

// hunt runs the whole command on the default scenario with some settings.
func (l *lab) hunt(seed int, settings, flags string) (h hunted, took time.Duration, err error) {
	if err := os.RemoveAll(l.huntDir()); err != nil {
		return h, 0, err
	}
	args := append([]string{"hunt", "default", "--seed", strconv.Itoa(seed), "--out", l.huntDir()}, strings.Fields(flags)...)
	for set := range strings.FieldsSeq(settings) {
		args = append(args, "--set", set)
	}
	began := time.Now()
	_, err = execute(l.ctx, "", l.tanglenet, args...)
	took = time.Since(began)
	if exit, ok := errors.AsType[*exec.ExitError](err); err != nil && (!ok || exit.ExitCode() != 1) {
		return h, took, err
	}
	data, err := os.ReadFile(filepath.Join(l.huntDir(), "hunt.json"))
	if err == nil {
		err = json.Unmarshal(data, &h)
	}
	return h, took, err
}

// huntTarget is a hunt that must find an attack in time, with at most some weight.
type huntTarget struct {
	what, settings, flags string
	limit                 time.Duration
	weight                float64
}

func (t huntTarget) measure(l *lab) error {
	seeds, err := huntSeeds(10)
	if err != nil {
		return err
	}
	var met float64
	var seconds []float64
	for seed := 1; seed <= seeds; seed++ {
		h, took, err := l.hunt(seed, t.settings, t.flags)
		if err != nil {
			return err
		}
		fmt.Fprintf(os.Stderr, "%s, seed %d: found %v with weight %.3g, in %d runs and %.1f s\n", t.what, seed, h.Found, h.Weight, h.Runs, took.Seconds())
		if seconds = append(seconds, took.Seconds()); h.Found && h.Weight <= t.weight && took <= t.limit {
			met++
		}
	}
	l.add(row{t.what + ": found in time", met, float64(seeds), "seeds", ratioWithin(0.9, 1, "at least 0.9")})
	l.add(row{t.what + ": median time, and limit", median(seconds), t.limit.Seconds(), "s", target{}})
	return nil
}

func huntSmall(l *lab) error {
	return errors.Join(
		huntTarget{what: "hunt on 8 nodes", limit: 10 * time.Second}.measure(l),
		huntTarget{what: "hunt on 21 nodes", settings: "nodes.count=21", limit: time.Minute}.measure(l),
		huntTarget{what: "hunt on 15 Zipf nodes", settings: "nodes.count=15 nodes.zipf=0.9 " + threeZones, limit: time.Minute}.measure(l),
	)
}

var (
	huntHundred = huntTarget{what: "hunt on 100 nodes", settings: "nodes.count=100", limit: 5 * time.Minute}.measure
	huntWeight  = huntTarget{
		what: "hunt down to 0.18", settings: "nodes.count=100", flags: "--powers partition,byzantine --max-partitions 1 --minimise weight --runs 10",
		limit: 5 * time.Minute, weight: 0.18,
	}.measure
	huntLiveness = huntTarget{
		what: "hunt for liveness", settings: "nodes.count=12 protocol.srrs=false", flags: "--goal liveness --weight 0.3 --max-partitions 0",
		limit: 5 * time.Minute, weight: 0.3,
	}.measure
)

// huntNothing hunts with every power but weight where one node holds the threshold.
func huntNothing(l *lab) error {
	seeds, err := huntSeeds(10)
	var empty float64
	for seed := 1; err == nil && seed <= seeds; seed++ {
		var h hunted
		if h, _, err = l.hunt(seed, "nodes.weights=[14,1,1,1,1,1,1,1]", "--powers delay,partition,crash --runs 200"); err == nil && !h.Found {
			empty++
		}
	}
	if err == nil {
		l.add(row{"hunt where one node holds the threshold: nothing found", empty, float64(seeds), "seeds", ratioWithin(1, 1, "1")})
	}
	return err
}

// huntDocker plays each seed's attack on the default network once on real nodes.
func huntDocker(l *lab) error {
	seeds, err := huntSeeds(10)
	if err != nil {
		return err
	}
	var broken float64
	for seed := 1; seed <= seeds; seed++ {
		if _, _, err := l.hunt(seed, "", ""); err != nil {
			return err
		}
		if err := os.RemoveAll(l.runDir()); err != nil {
			return err
		}
		_, failure := l.play("docker", filepath.Join(l.huntDir(), "attack.yaml"))
		r, err := report.Read(l.runDir())
		if err != nil {
			return errors.Join(failure, err)
		}
		fmt.Fprintf(os.Stderr, "seed %d: safety holds in Docker: %v\n", seed, r.Safety.Holds)
		if !r.Safety.Holds {
			broken++
		}
	}
	l.add(row{"hunt's attack on 8 nodes works in Docker", broken, float64(seeds), "runs", ratioWithin(0.8, 1, "at least 0.8")})
	return nil
}

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// usage is what Linux says of a process. Sizes are in MB of 10^6 bytes.
type usage struct {
	name string
	// resident includes files, and peak is the kernel's own high-water mark of it.
	resident, files, peak float64
	cpu                   time.Duration
}

// read returns false for a process that has ended.
func read(pid int) (u usage, ok bool) {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	sizes := map[string]*float64{"VmRSS:": &u.resident, "RssFile:": &u.files, "VmHWM:": &u.peak}
	for line := range strings.Lines(string(status)) {
		switch fields := strings.Fields(line); {
		case len(fields) < 2:
		case fields[0] == "Name:":
			u.name = fields[1]
		case sizes[fields[0]] != nil:
			kib, _ := strconv.ParseFloat(fields[1], 64)
			*sizes[fields[0]] = kib * 1024 / 1e6
		}
	}
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	// User and system time are the 12th and 13th fields after the name, in hundredths.
	if fields := strings.Fields(string(stat[strings.LastIndexByte(string(stat), ')')+1:])); len(fields) > 12 {
		for _, field := range fields[11:13] {
			ticks, _ := strconv.Atoi(field)
			u.cpu += time.Duration(ticks) * 10 * time.Millisecond
		}
	}
	return u, u.resident > 0
}

// children returns the usage of the child processes that run the named program.
func children(pid int, program string) (all []usage) {
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", pid))
	for _, list := range lists {
		text, _ := os.ReadFile(list)
		for field := range strings.FieldsSeq(string(text)) {
			child, _ := strconv.Atoi(field)
			if u, ok := read(child); ok && u.name == program {
				all = append(all, u)
			}
		}
	}
	return all
}

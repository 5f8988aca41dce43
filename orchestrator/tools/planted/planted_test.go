package main

import (
	"strings"
	"testing"
)

func TestEachBugStillHasItsPlace(t *testing.T) {
	for _, b := range allBugs() {
		if _, err := b.plant("../../.."); err != nil {
			t.Errorf("%s: %v", b.name, err)
		}
	}
}

func TestChoose(t *testing.T) {
	if all, _ := choose(nil); len(all) != len(allBugs()) {
		t.Errorf("no names chose %d bugs", len(all))
	}
	if one, _ := choose([]string{"old-horizon"}); len(one) != 1 || one[0].name != "old-horizon" {
		t.Errorf("chose %v", one)
	}
	if _, err := choose([]string{"horizon"}); err == nil || !strings.Contains(err.Error(), "old-horizon") {
		t.Errorf("an unknown name gave %v", err)
	}
}

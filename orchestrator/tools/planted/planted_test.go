package main

import "testing"

func TestEachBugStillHasItsPlace(t *testing.T) {
	for _, b := range bugs {
		if _, err := b.plant("../../.."); err != nil {
			t.Errorf("%s: %v", b.name, err)
		}
	}
}

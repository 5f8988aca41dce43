package recording

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

// segmentID names a segment: a file that can be replayed without any other. A life is one
// run of the node's process. Its first segment begins with what the engine read from its
// store, and each later one with a snapshot. Both numbers count from 1.
type segmentID struct {
	Life    int `json:"life"`
	Segment int `json:"segment"`
}

const segmentName = "%06d-%06d.rec"

func (id segmentID) name() string { return fmt.Sprintf(segmentName, id.Life, id.Segment) }

func (id segmentID) follows(before segmentID) bool {
	return id == segmentID{before.Life, before.Segment + 1} && before.Life > 0 || id == segmentID{before.Life + 1, 1}
}

// listSegments returns the segments in a node's folder, the oldest first.
func listSegments(dir string) ([]segmentID, error) {
	files, err := os.ReadDir(dir)
	var ids []segmentID
	for _, file := range files {
		var id segmentID
		if _, err := fmt.Sscanf(file.Name(), "%d-%d.rec", &id.Life, &id.Segment); err == nil && id.name() == file.Name() && id.Life > 0 && id.Segment > 0 {
			ids = append(ids, id)
		}
	}
	slices.SortFunc(ids, func(a, b segmentID) int { return cmp.Or(a.Life-b.Life, a.Segment-b.Segment) })
	return ids, err
}

// header is a segment's first entry.
type header struct {
	// Build is the revision of the program that wrote the segment.
	Build    string             `json:"build"`
	Network  network.Definition `json:"network"`
	Key      keys.Private       `json:"key"`
	Protocol engine.Protocol    `json:"protocol"`
	Seed     uint64             `json:"seed"`
	Puppet   bool               `json:"puppet"`
	// Stream names the store's events, of which Events came before this segment.
	Stream string `json:"stream"`
	Events uint64 `json:"events"`
	// After is the time of the life's last input before this segment, if there was one.
	After clock.Time `json:"after"`
	// Window is not 0 if the node deletes old segments.
	Window time.Duration `json:"window"`
	// Previous is the size of the raw segment before this one, which shows a cut in that.
	Previous int64 `json:"previous"`
}

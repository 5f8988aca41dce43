package infra

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"

	"github.com/tanglenet/tanglenet/chaos/link"
)

// ErrNameInUse is wrapped by the error of a start whose name another testnet has.
var ErrNameInUse = errors.New("the name is in use")

// ErrClosed is returned by an Infrastructure that has been closed.
var ErrClosed = errors.New("the testnet is closed")

// Hub is the Host of an Exit that reports the loss of the whole testnet.
const Hub = -1

var (
	testnetName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_.-]{0,99}$`)
	hostName    = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_-]{0,62}$`)
)

// CheckName refuses a testnet name that cannot name a container and a folder.
func CheckName(name string) error {
	if !testnetName.MatchString(name) {
		return fmt.Errorf("%q cannot name a testnet: use 1 to 100 letters, digits, '.', '_' and '-', starting with a letter or digit", name)
	}
	return nil
}

// Check refuses a Spec that no infrastructure can start.
func (s Spec) Check() error {
	if err := CheckName(s.Name); err != nil {
		return err
	}
	if len(s.Hosts) == 0 {
		return errors.New("a testnet needs at least one host")
	}
	taken := map[string]bool{"hub": true}
	for _, h := range s.Hosts {
		switch {
		case !hostName.MatchString(h.Name):
			return fmt.Errorf("%q cannot name a host: use 1 to 63 letters, digits, '_' and '-', starting with a letter or digit", h.Name)
		case taken[h.Name]:
			return fmt.Errorf("the host name %q is taken: choose another", h.Name)
		case h.Program != Tangled && h.Program != Tanglenet:
			return fmt.Errorf("host %s: unknown program %q", h.Name, h.Program)
		case h.Command == nil:
			return fmt.Errorf("host %s has no command", h.Name)
		}
		if err := checkBinary(h.Binary); err != nil {
			return fmt.Errorf("host %s: %w", h.Name, err)
		}
		taken[h.Name] = true
	}
	return link.Validate(s.Links, len(s.Hosts))
}

func checkBinary(path string) error {
	if path == "" {
		return nil
	}
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return fmt.Errorf("its program cannot be found (%w): correct the path", err)
	case !info.Mode().IsRegular():
		return fmt.Errorf("its program %s is not a file: give the path of a tangled binary", path)
	case info.Mode().Perm()&0o111 == 0:
		return fmt.Errorf("its program %s is not executable: run `chmod +x` on it", path)
	}
	return nil
}

// Binaries lists each distinct Host.Binary once, in the order of the hosts.
func (s Spec) Binaries() (paths []string) {
	for _, h := range s.Hosts {
		if h.Binary != "" && !slices.Contains(paths, h.Binary) {
			paths = append(paths, h.Binary)
		}
	}
	return paths
}

// Peers returns the HostConfig.Peers of every host, given the address at which one
// host reaches another.
func (s Spec) Peers(addr func(from, to int) string) []map[int]string {
	peers := make([]map[int]string, len(s.Hosts))
	for i := range peers {
		peers[i] = map[int]string{}
	}
	for _, l := range s.Links {
		peers[l.From][l.To] = addr(l.From, l.To)
	}
	return peers
}

// Report sends a line to Progress, if there is one.
func (s Spec) Report(format string, args ...any) {
	if s.Progress != nil {
		s.Progress(fmt.Sprintf(format, args...))
	}
}

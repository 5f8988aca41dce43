package binaries

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
)

// CheckSimulated refuses a simulation if EnvDir holds a tangled from another build than
// the running tanglenet. The simulator runs the engine that is compiled into tanglenet,
// so its figures would be taken for those of a program that never ran.
func CheckSimulated() error {
	dir := os.Getenv(EnvDir)
	// Any other program, such as a test, was not built together with a tangled.
	if info, ok := debug.ReadBuildInfo(); dir == "" || !ok || info.Path != module+"/"+mainPackages["tanglenet"] {
		return nil
	}
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return notAFolder(dir)
	}
	file, err := executable()
	if err != nil {
		return err
	}
	return checkSimulated(dir, filepath.Dir(file), self())
}

// checkSimulated is CheckSimulated for the tanglenet own, which is in the folder home.
func checkSimulated(dir, home string, own Identity) error {
	// The folders for containers count too, as ForLinux looks there.
	names := []string{"tangled"}
	for arch := range machines {
		names = append(names, filepath.Join("linux_"+arch, "tangled"))
	}
	for _, name := range names {
		file := filepath.Join(dir, name)
		if !isFile(file) {
			continue
		}
		if other := Identify(file); !builtTogether(own, other, filepath.Join(home, name)) {
			return fmt.Errorf("the simulator cannot run %s (revision %s), which %s selects: it runs only the engine inside this tanglenet (revision %s), "+
				"and that tangled is not known to be from the same build; use --runtime local or docker, run the tanglenet that was built with it, or unset %[3]s",
				file, ShortRevision(other.Revision), EnvDir, ShortRevision(own.Revision))
		}
	}
	return nil
}

// builtTogether goes by the source if either program records it. Otherwise the only
// sign is that the tangled is the one installed beside tanglenet, or a copy of it.
func builtTogether(own, tangled Identity, installed string) bool {
	if own.source != "" || tangled.source != "" {
		return own.source == tangled.source
	}
	return own.Revision == tangled.Revision && tangled.SHA256 != Unknown && tangled.SHA256 == Identify(installed).SHA256
}

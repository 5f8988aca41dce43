package binaries

import (
	"bytes"
	"context"
	"debug/elf"
	"fmt"
	"io"
	"os/exec"
	"path"
	"runtime"
	"strings"
)

// LibraryDir is where a container's loader must look for Linux.Libraries.
const LibraryDir = "/lib"

var machines = map[string]elf.Machine{
	"386":     elf.EM_386,
	"amd64":   elf.EM_X86_64,
	"arm":     elf.EM_ARM,
	"arm64":   elf.EM_AARCH64,
	"loong64": elf.EM_LOONGARCH,
	"ppc64le": elf.EM_PPC64,
	"riscv64": elf.EM_RISCV,
	"s390x":   elf.EM_S390,
}

// Inspect checks that a file runs on linux/arch, and gathers what it needs there.
func Inspect(ctx context.Context, file, arch string) (Linux, error) {
	f, err := elf.Open(file)
	if err != nil {
		return Linux{}, fmt.Errorf("%s is not a Linux program", file)
	}
	defer f.Close()
	if f.OSABI != elf.ELFOSABI_NONE && f.OSABI != elf.ELFOSABI_LINUX {
		return Linux{}, fmt.Errorf("%s is not a Linux program", file)
	}
	if f.Machine != machines[arch] {
		return Linux{}, fmt.Errorf("%s is for another processor (%v)", file, f.Machine)
	}
	for _, p := range f.Progs {
		if p.Type != elf.PT_INTERP {
			continue
		}
		loader, err := io.ReadAll(io.LimitReader(p.Open(), 4096))
		if err != nil {
			return Linux{}, fmt.Errorf("read %s: %w", file, err)
		}
		if runtime.GOOS != "linux" || runtime.GOARCH != arch {
			return Linux{}, fmt.Errorf("%s is dynamically linked", file)
		}
		libs, err := libraries(ctx, string(bytes.TrimRight(loader, "\x00")), file)
		if err != nil {
			return Linux{}, fmt.Errorf("%s is dynamically linked and its libraries cannot be listed (%w)", file, err)
		}
		return Linux{Path: file, Libraries: libs}, nil
	}
	return Linux{Path: file}, nil
}

// libraries asks the program's own loader, as ldd does with glibc and musl.
func libraries(ctx context.Context, loader, file string) (map[string]string, error) {
	out, err := exec.CommandContext(ctx, loader, "--list", file).Output()
	if err != nil {
		return nil, err
	}
	libs := map[string]string{loader: loader}
	for line := range strings.Lines(string(out)) {
		name, rest, ok := strings.Cut(strings.TrimSpace(line), " => ")
		if !ok {
			continue
		}
		source, _, ok := strings.Cut(rest, " (0x")
		if !ok {
			return nil, fmt.Errorf("%s: %s", name, rest)
		}
		if !path.IsAbs(name) {
			name = path.Join(LibraryDir, name)
		}
		libs[name] = source
	}
	return libs, nil
}

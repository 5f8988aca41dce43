package config

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/tanglenet/tanglenet/node/internal/setting"
)

// maxVariable stays well below the 128 KiB that Linux allows one variable.
const maxVariable = 100 << 10

// Env returns c as KEY=value pairs, from which a node starts with no file. A
// long value continues in variables that end in _2, _3 and so on.
func (c Config) Env() []string {
	var env []string
	for _, s := range setting.List(&c) {
		if s.OmitZero && s.Value.IsZero() {
			continue
		}
		for part, text := 1, s.Text(); text != ""; part++ {
			end := min(len(text), maxVariable)
			for end < len(text) && !utf8.RuneStart(text[end]) {
				end--
			}
			env = append(env, setting.Part(s.Key, part)+"="+text[:end])
			text = text[end:]
		}
	}
	return env
}

// String lists every key with its value, except the private key.
func (c Config) String() string {
	c.Key = PrivateKey{}
	var lines strings.Builder
	for _, s := range setting.List(&c) {
		if text := s.Text(); text != "" {
			fmt.Fprintf(&lines, "%s: %s\n", s.Key, text)
		}
	}
	return lines.String()
}

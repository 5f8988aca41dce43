// Package configload reads a node's configuration. Viper layers the sources:
// flags win over variables, variables over the file, and the file over the
// defaults. Package decode then reads the value that won.
package configload

import (
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"github.com/spf13/viper"

	"github.com/tanglenet/tanglenet/internal/decode"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/recording"
	"github.com/tanglenet/tanglenet/node/config"
	"github.com/tanglenet/tanglenet/node/internal/setting"
)

// fileKey names the configuration file, as a flag or a variable.
const fileKey = "config"

// aliases holds a second variable for some keys. The key's own variable wins over it.
var aliases = map[string]string{"record.dir": recording.EnvDir, "record.window": recording.EnvWindow}

// AddFlags declares a flag for every key, and --config.
func AddFlags(flags *pflag.FlagSet) {
	flags.StringP(fileKey, "c", "", "the configuration file: .yaml, .json or .toml")
	for _, s := range setting.List(new(config.Default())) {
		if s.Value.Kind() == reflect.Bool {
			flags.Bool(setting.Flag(s.Key), s.Value.Bool(), s.Help)
		} else {
			flags.String(setting.Flag(s.Key), s.Text(), s.Help)
		}
	}
}

// Load reads and validates a configuration from flags, which AddFlags has
// declared, the process's environment and the file that they name. Every error
// is caused by bad input.
func Load(flags *pflag.FlagSet) (config.Config, error) {
	var c config.Config
	layers, err := bind(flags)
	if err != nil {
		return c, err
	}
	path := layers.get(fileKey).Text
	if path != "" {
		values, err := readSettings(path)
		if err != nil {
			return c, err
		}
		if err := layers.MergeConfigMap(values); err != nil {
			return c, err
		}
	}
	var report decode.Report
	for _, s := range setting.List(&c) {
		store(&report, s, layers.get(s.Key))
	}
	if err := report.Err(); err != nil {
		return c, err
	}
	// The certified rule turns SRRS on, unless someone has set that key. A default has no source.
	if srrs := layers.get("protocol.srrs"); c.Network.Confirmation == network.Certified && (srrs.At.Source == "" || srrs.Kind == decode.Null) {
		c.Protocol.SRRS = true
	}
	if err = c.Validate(); err != nil && path != "" {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return c, err
}

// layers holds the sources of a configuration. Defaults and the file's values go
// into viper as *decode.Value, so that they keep their exact text and their line.
type layers struct {
	*viper.Viper
	flags *pflag.FlagSet
}

// bind gives viper every key's default, variable and flag.
func bind(flags *pflag.FlagSet) (layers, error) {
	l := layers{viper.New(), flags}
	defaults := map[string]*decode.Value{fileKey: {}}
	keys := []string{fileKey}
	for _, s := range setting.List(new(config.Default())) {
		keys, defaults[s.Key] = append(keys, s.Key), &decode.Value{}
		if text := s.Text(); text != "" {
			defaults[s.Key] = &decode.Value{Kind: decode.Scalar, Text: text}
		}
	}
	for _, key := range keys {
		l.SetDefault(key, defaults[key])
		if err := l.BindEnv(key, setting.Variable(key)); err != nil {
			return l, err
		}
		if alias, ok := aliases[key]; ok {
			if err := l.BindEnv(key, alias); err != nil {
				return l, err
			}
		}
		if err := l.BindPFlag(key, flags.Lookup(setting.Flag(key))); err != nil {
			return l, err
		}
	}
	return l, checkVariables(keys)
}

// get returns the value that wins for a key. Viper does not say where a value
// came from, but only a flag or a variable gives something other than a Value.
func (l layers) get(key string) *decode.Value {
	winner := l.Get(key)
	if v, ok := winner.(*decode.Value); ok {
		return v
	}
	v := &decode.Value{Kind: decode.Scalar, Text: fmt.Sprint(winner)}
	if flag := setting.Flag(key); l.flags.Changed(flag) {
		v.At.Source = "--" + flag
		return v
	}
	v.At.Source = setting.Variable(key)
	for _, name := range laterParts(key) {
		v.Text += os.Getenv(name)
	}
	return v
}

// laterParts names the variables in which a key's long value continues.
func laterParts(key string) (names []string) {
	for part := 1; os.Getenv(setting.Part(key, part)) != ""; part++ {
		if part > 1 {
			names = append(names, setting.Part(key, part))
		}
	}
	return names
}

// checkVariables refuses a misspelt variable, which viper would ignore. Like
// viper, it treats an empty variable as not set.
func checkVariables(keys []string) error {
	var known, parts []string
	for _, key := range keys {
		known, parts = append(known, setting.Variable(key)), append(parts, laterParts(key)...)
	}
	for _, pair := range slices.Sorted(slices.Values(os.Environ())) {
		name, value, _ := strings.Cut(pair, "=")
		if strings.HasPrefix(name, setting.EnvPrefix) && value != "" && !slices.Contains(known, name) && !slices.Contains(parts, name) {
			nearest, _ := decode.Nearest(name, known)
			return fmt.Errorf("unknown variable %s; the nearest is %q", decode.Quote(name), nearest)
		}
	}
	return nil
}

package main

import (
	"bytes"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"github.com/spf13/viper"

	"github.com/szsweep/szsweep"
	"github.com/szsweep/szsweep/internal/infra/pluginhost"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/spell"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// settings are those that several commands have. Each is a flag, a SZSWEEP_* variable and a key of the
// --config file, in that order of precedence.
type settings struct {
	szsweep.Config
	configFile, tokenFile string
	logFormat, logLevel   choice
	parent                int
}

func (s *settings) declare(f *pflag.FlagSet) {
	s.logFormat, s.logLevel = oneOf("text", "json"), oneOf("auto", "debug", "info", "warn", "error")
	f.StringVar(&s.configFile, "config", "", "a YAML, TOML or JSON `file` of settings, keyed by the flags' names")
	f.StringVar(&s.Home, "home", szsweep.DefaultHome, "the `folder` for the index, caches and the default store")
	f.Var(&s.logFormat, "log-format", "the form of log lines")
	f.Var(&s.logLevel, "log-level", "the least level that is logged; auto is info for services and warn otherwise")
	f.IntVar(&s.parent, "parent", 0, "a calling program's `pid`: write messages as JSON, and stop if it ends")
}

func (s *settings) storeFlags(f *pflag.FlagSet) {
	f.StringVar(&s.Store.URL, "store", "", "a folder, or s3://bucket/prefix (default: store in the home)")
	f.StringVar(&s.Store.Endpoint, "s3-endpoint", "",
		"the S3 server's `URL`; credentials come from AWS_* or MINIO_* variables")
	f.StringVar(&s.Store.Region, "s3-region", "", "the bucket's region")
	f.StringVar(&s.Store.CAFile, "s3-ca", "", "a PEM `file` of authorities to trust for S3")
	f.BoolVar(&s.Store.IAM, "s3-iam", false, "take S3 credentials from the cloud's metadata service")
}

func (s *settings) tokenFlags(f *pflag.FlagSet) {
	f.StringVar(&s.Token, "token", "", "the cluster's token; prefer SZSWEEP_TOKEN, since other users can see arguments")
	f.StringVar(&s.tokenFile, "token-file", "", "a `file` that holds the token")
}

func (s *settings) remoteFlags(f *pflag.FlagSet) {
	f.StringVar(&s.Coordinator, "coordinator", "", "a coordinator's `URL`, in place of --home")
	f.StringVar(&s.CoordinatorCA, "coordinator-ca", "", "a PEM `file` of authorities to trust for the coordinator")
	s.tokenFlags(f)
}

// readFlags are for the commands that read a sweep, from a home or from a coordinator.
func (s *settings) readFlags(f *pflag.FlagSet) {
	s.storeFlags(f)
	s.remoteFlags(f)
}

func (s *settings) pluginFlag(f *pflag.FlagSet) {
	f.StringVar(&s.Plugins, "plugins", "", "the `folder` of classifier plugins (default: plugins in the home)")
	f.DurationVar(&s.PluginTimeout, "plugin-timeout", pluginhost.DefaultTimeout,
		"how long a plugin's fit may take before it counts as hung")
}

// load fills in the flags that were not given from the environment and the config file.
func (s *settings) load(cmd *cobra.Command) error {
	v := viper.New()
	v.SetEnvPrefix("szsweep")
	v.SetEnvKeyReplacer(strings.NewReplacer("-", "_"))
	v.AutomaticEnv()
	if s.configFile == "" {
		s.configFile = v.GetString("config")
	}
	if s.configFile != "" {
		if err := readConfig(v, s.configFile, cmd.Root()); err != nil {
			return fault.Inputf("%s: %w", s.configFile, err)
		}
	}
	var err error
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if f.Changed || !v.IsSet(f.Name) || f.Name == "help" || f.Name == "version" || err != nil {
			return
		}
		value := fmt.Sprint(v.Get(f.Name))
		if list, ok := v.Get(f.Name).([]any); ok {
			value = strings.Join(v.GetStringSlice(f.Name)[:len(list)], ",")
		}
		if f.Value.Set(value) != nil {
			where := "SZSWEEP_" + strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_"))
			if os.Getenv(where) == "" {
				where = s.configFile + ": " + f.Name
			}
			err = fault.Inputf("%s cannot be %q; it takes %s: %s",
				where, value, f.Value.Type(), strings.ReplaceAll(f.Usage, "`", ""))
		}
	})
	if err != nil || s.tokenFile == "" {
		return err
	}
	token, err := os.ReadFile(s.tokenFile)
	if s.Token = strings.TrimSpace(string(token)); err != nil || s.Token == "" {
		return fault.Inputf("--token-file %s is empty or cannot be read", s.tokenFile)
	}
	return nil
}

// readConfig refuses a key that no command has, since a misspelt setting would otherwise do nothing.
func readConfig(v *viper.Viper, path string, root *cobra.Command) error {
	raw, err := os.ReadFile(path)
	if err == nil {
		raw, err = text.Decode(path, raw)
	}
	if err != nil {
		return err
	}
	file := viper.New()
	switch extension := strings.ToLower(filepath.Ext(path)); extension {
	case ".toml", ".json":
		file.SetConfigType(extension[1:])
	default:
		file.SetConfigType("yaml")
	}
	if err := file.ReadConfig(bytes.NewReader(raw)); err != nil {
		return err
	}
	var known []string
	for _, cmd := range append(root.Commands(), root) {
		cmd.LocalFlags().VisitAll(func(f *pflag.Flag) { known = append(known, f.Name) })
	}
	slices.Sort(known)
	known = slices.Compact(known)
	values := map[string]any{}
	for _, key := range slices.Sorted(slices.Values(file.AllKeys())) {
		name := strings.ReplaceAll(key, "_", "-")
		if !slices.Contains(known, name) {
			return fmt.Errorf("there is no setting %q; %s", key, spell.Hint(name, known))
		}
		values[name] = file.Get(key)
	}
	return v.MergeConfigMap(values)
}

// logger writes to w. A service logs its work by default; other commands only what goes wrong.
func (s *settings) logger(w io.Writer, service bool) *slog.Logger {
	level := slog.LevelWarn
	if level.UnmarshalText([]byte(s.logLevel.value)) != nil && service {
		level = slog.LevelInfo
	}
	options := &slog.HandlerOptions{Level: level}
	if s.logFormat.value == "json" {
		return slog.New(slog.NewJSONHandler(w, options))
	}
	return slog.New(slog.NewTextHandler(w, options))
}

// choice is a flag that takes one of a few words, in any letter case. The first is its default.
type choice struct {
	value string
	words []string
	given bool
}

func oneOf(words ...string) choice { return choice{value: words[0], words: words} }

func (c *choice) String() string { return c.value }
func (c *choice) Type() string   { return strings.Join(c.words, "|") }

func (c *choice) Set(word string) error {
	word = strings.ToLower(word)
	if !slices.Contains(c.words, word) {
		return fmt.Errorf("it takes %s", strings.Join(c.words, ", "))
	}
	c.value, c.given = word, true
	return nil
}

// formatFlag declares --format with the given words, the first being the default.
func formatFlag(f *pflag.FlagSet, words ...string) *choice {
	c := oneOf(words...)
	f.Var(&c, "format", "the form of the output")
	return &c
}

// size is a flag for a number of bytes, such as 512MiB or 2GB.
type size int64

func (s *size) Type() string { return "size" }

func (s *size) String() string {
	if *s == 0 {
		return "0"
	}
	return fmt.Sprintf("%gGiB", float64(*s)/(1<<30))
}

func (s *size) Set(text string) error {
	text = strings.ToLower(strings.TrimSpace(text))
	number := strings.TrimRight(text, "kmgtib ")
	unit := strings.TrimSuffix(strings.TrimSpace(text[len(number):]), "b")
	scale, known := map[string]float64{
		"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12, "ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30, "ti": 1 << 40,
	}[unit]
	value, err := strconv.ParseFloat(number, 64)
	if inRange := value > 0 && value*scale < 1<<60; err != nil || !known || !inRange {
		return fmt.Errorf("it takes a size such as 512MiB or 2GiB")
	}
	*s = size(value * scale)
	return nil
}

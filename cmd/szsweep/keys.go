package main

import (
	"cmp"
	"io"
	"os"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// sweep returns the sweep that a command's argument and flags describe.
func (o sweepOptions) sweep(path string, stdin io.Reader) (sweepOptions, error) {
	if o.Path = path; o.keys == "" {
		return o, nil
	}
	keys, err := readKeys(o.keys, stdin)
	if err != nil {
		return o, fault.Inputf("--keys: %w", err)
	}
	if o.Preset != "" {
		preset, err := study.Preset(o.Preset)
		if err != nil {
			return o, err
		}
		if keys, err = overlay(preset, keys); err != nil {
			return o, err
		}
		o.Name, o.Preset = cmp.Or(o.Name, strings.ToLower(o.Preset)), ""
	}
	o.YAML = string(keys)
	return o, nil
}

func readKeys(keys string, stdin io.Reader) ([]byte, error) {
	if keys != "-" {
		file, err := os.Open(keys)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		stdin = file
	}
	const most = 2 << 20 // The sweep file's parser has a lower limit, and says so.
	return io.ReadAll(io.LimitReader(stdin, most))
}

// overlay returns a preset with some of its top-level keys replaced, and others added.
func overlay(preset, keys []byte) ([]byte, error) {
	var merged, given map[string]yaml.Node
	if err := yaml.Unmarshal(preset, &merged); err != nil {
		return nil, err
	}
	if err := yaml.Unmarshal(keys, &given); err != nil {
		return nil, fault.Inputf("--keys must be a map of a sweep file's keys: %w", err)
	}
	for key, value := range given {
		delete(merged, strings.ToLower(key))
		merged[key] = value
	}
	return yaml.Marshal(merged)
}

package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/s3proxy"
	"github.com/szsweep/szsweep/internal/engine/archive/gc"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/parallel"
)

func init() {
	register("store-gc", "gc on versitygw with 30 ms added to each request, beside deleting the objects one by one", gcRow)
	register("store-map", "mapping a block that this process has verified, beside mapping it for the first time", mapRow)
}

func gcRow(b *bench) error {
	garbage := make([]string, 860)
	for i := range garbage {
		garbage[i] = keys.Key{Kind: keys.Scores, Sum: digest.Of(i)}.String()
	}
	return b.withS3Cluster(30*time.Millisecond, func(c *cluster, _ *s3proxy.Proxy) error {
		// The store is opened in this process, which takes its credentials from the environment.
		for _, setting := range c.env {
			name, value, _ := strings.Cut(setting, "=")
			if err := os.Setenv(name, value); err != nil {
				return err
			}
			defer func() { _ = os.Unsetenv(name) }() // It fails only for a name that could not be set.
		}
		s, err := store.Open(b.ctx, store.Config{URL: c.store, Endpoint: os.Getenv("AWS_ENDPOINT_URL")})
		if err != nil {
			return err
		}
		defer s.Close()
		removing := func(name string, remove func() error) side {
			return side{name, func() (result, error) {
				err := parallel.Limit(len(garbage), 64, func(i int) error { return s.Put(b.ctx, garbage[i], []byte{0}) })
				if err != nil {
					return result{}, err
				}
				start := time.Now()
				err = remove()
				seconds := time.Since(start).Seconds()
				for left, unlisted := range s.List(b.ctx, string(keys.Scores)+"/") {
					return result{}, cmp.Or(err, unlisted, fmt.Errorf("%s is left", left.Key))
				}
				return result{Seconds: seconds}, err
			}}
		}
		return b.compare(comparison{
			label: fmt.Sprintf("%d objects", len(garbage)),
			ours: removing("gc", func() error {
				_, err := gc.Collect(b.ctx, s, -time.Minute, false)
				return err
			}),
			peers: []side{removing("one by one", func() error {
				return parallel.Limit(len(garbage), 1, func(i int) error { return s.Delete(b.ctx, garbage[i]) })
			})},
		})
	})
}

func mapRow(b *bench) error {
	const key, size, maps = "blocks/block", 64 << 20, 20
	dir, err := b.tempDir()
	if err != nil {
		return err
	}
	s, err := store.Open(b.ctx, store.Config{URL: dir, Create: true})
	if err != nil {
		return err
	}
	defer s.Close()
	kept, err := store.NewCache(s, "", 0)
	if err := errors.Join(err, s.Put(b.ctx, key, make([]byte, size))); err != nil {
		return err
	}
	time.Sleep(3 * time.Second) // A file that has only just been written is verified every time.
	_, release, err := kept.Map(b.ctx, key)
	if err != nil {
		return err
	}
	release()
	reading := func(name string, cache func() (*store.Cache, error)) side {
		return side{name, func() (result, error) {
			start := time.Now()
			for range maps {
				c, err := cache()
				if err != nil {
					return result{}, err
				}
				data, release, err := c.Map(b.ctx, key)
				if err != nil {
					return result{}, err
				}
				changed := bytes.IndexByte(data[:size/100], 1) >= 0
				if release(); changed {
					return result{}, errors.New("the block came back changed")
				}
			}
			return result{Seconds: time.Since(start).Seconds()}, nil
		}}
	}
	return b.compare(comparison{
		label: fmt.Sprintf("reading a hundredth of a block of %d MiB, %d times", size>>20, maps),
		ours:  reading("verified once", func() (*store.Cache, error) { return kept, nil }),
		peers: []side{reading("verified each time", func() (*store.Cache, error) { return store.NewCache(s, "", 0) })},
	})
}

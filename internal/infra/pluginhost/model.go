package pluginhost

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"slices"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/internal/infra/pluginwire"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/step"
)

const modelFormat = "plugin/1"

// header is the line of JSON that comes before the plugin's own bytes in a stored model.
type header struct {
	Format  string     `json:"format"`
	Plugin  string     `json:"plugin"`
	Version string     `json:"version"`
	Columns int        `json:"columns"`
	Classes int        `json:"classes"`
	Sum     digest.Sum `json:"sum"`
}

// model holds a plugin's model as bytes, so it needs no process between calls.
type model struct {
	pool *pool
	header
	data []byte
}

func (p *pool) fit(ctx context.Context, s step.Step, t classifiers.Training) (classifiers.Model, error) {
	if _, declared := s.Params["classes"]; t.Classes > 2 && !declared {
		return nil, step.Inapplicable("%s tells two classes apart; use a forest or boosting for three", p.def.Name)
	}
	t.Classes = max(t.Classes, 2)
	var data []byte
	err := p.use(ctx, "fit", func(ctx context.Context, proc *process, dir string) error {
		request, err := pluginwire.WriteTraining(dir, s.Params, t)
		if err != nil {
			return unwritable(err)
		}
		if err := proc.call(ctx, "Fit", request, new(pluginwire.Empty)); err != nil {
			return err
		}
		if data, err = os.ReadFile(request.Path(pluginwire.FileModel)); err != nil {
			return fmt.Errorf("it gave no model: %w", err)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return &model{p, header{modelFormat, p.def.Name, p.def.Version, len(t.X), t.Classes, digest.Bytes(data)}, data}, nil
}

func unwritable(err error) error {
	return fmt.Errorf("its input cannot be written (%w); set TMPDIR to a folder with room", err)
}

func (m *model) Score(ctx context.Context, x classifiers.Matrix, rows []int32) (classifiers.Scores, error) {
	if len(x) != m.Columns {
		return nil, fmt.Errorf("the %s model was fitted on %d columns, but is given %d", m.Plugin, m.Columns, len(x))
	}
	if len(rows) == 0 {
		return make(classifiers.Scores, m.Classes-1), nil
	}
	var scores []float32
	err := m.pool.use(ctx, "score", func(ctx context.Context, proc *process, dir string) error {
		table, err := pluginwire.WriteTable(dir, x, rows)
		request := pluginwire.ScoreRequest{Table: table, Model: m.Sum.String()}
		if err == nil && proc.model != request.Model {
			err = os.WriteFile(table.Path(pluginwire.FileModel), m.data, 0o600)
		}
		if err != nil {
			return unwritable(err)
		}
		proc.model = ""
		if err := proc.call(ctx, "Score", request, new(pluginwire.Empty)); err != nil {
			return err
		}
		proc.model = request.Model
		if scores, err = pluginwire.ReadValues[float32](table.Path(pluginwire.FileScores), len(rows)*(m.Classes-1)); err != nil {
			return fmt.Errorf("it gave the wrong number of scores for %d rows: %w", len(rows), err)
		}
		if i := slices.IndexFunc(scores, func(v float32) bool { return !(v >= 0 && v <= 1) }); i >= 0 {
			return fmt.Errorf("it gave row %d the score %v; scores lie from 0 to 1", i%len(rows), scores[i])
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return slices.Collect(slices.Chunk(scores, len(rows))), nil
}

func (m *model) MarshalBinary() ([]byte, error) {
	line, err := json.Marshal(m.header)
	return slices.Concat(line, []byte("\n"), m.data), err
}

func (p *pool) load(_ context.Context, stored []byte) (classifiers.Model, error) {
	line, data, _ := bytes.Cut(stored, []byte("\n"))
	m := &model{pool: p, data: bytes.Clone(data)}
	if json.Unmarshal(line, &m.header) != nil || m.Format != modelFormat || m.Sum != digest.Bytes(data) || m.Classes < 2 || m.Classes > 3 {
		return nil, fault.Inputf("the %s model is damaged, or from a later release; fit it again", p.def.Name)
	}
	if m.Plugin != p.def.Name || m.Version != p.def.Version {
		return nil, fault.Inputf("the model is from version %s of the plugin %s, but %s is version %s; install that version, or fit the model again", m.Version, m.Plugin, p.path, p.def.Version)
	}
	return m, nil
}

// Package transitions reads, writes and learns first-order transition models.
package transitions

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
)

const (
	// Version is the newest file format. A file that names none is version 1.
	Version = 1
	// MaxLabels bounds a model's labels, because it is used as a square matrix.
	MaxLabels = 2000
	// MaxFileBytes bounds a model file.
	MaxFileBytes = 256 << 20
)

// Weights is a transition model. Every weight is finite and 0 or more.
type Weights struct {
	// Start and End weigh a trace's first and last activity. Nil means no
	// preference: every activity has the weight 1.
	Start, End map[string]float64
	// Next[a][b] weighs b directly after a.
	Next map[string]map[string]float64
	// Default weighs what Next, or a Start or End that is not nil, does not list.
	Default float64
}

// StartWeight is the weight of a trace that starts with the activity.
func (w *Weights) StartWeight(activity string) float64 { return w.boundary(w.Start, activity) }

// EndWeight is the weight of a trace that ends with the activity.
func (w *Weights) EndWeight(activity string) float64 { return w.boundary(w.End, activity) }

// NextWeight is the weight of to directly after from.
func (w *Weights) NextWeight(from, to string) float64 { return w.lookup(w.Next[from], to) }

func (w *Weights) boundary(row map[string]float64, activity string) float64 {
	if row == nil {
		return 1
	}
	return w.lookup(row, activity)
}

func (w *Weights) lookup(row map[string]float64, activity string) float64 {
	if weight, ok := row[activity]; ok {
		return weight
	}
	return w.Default
}

// Labels lists the activities that the model names, sorted.
func (w *Weights) Labels() []string {
	seen := map[string]float64{}
	maps.Copy(seen, w.Start)
	maps.Copy(seen, w.End)
	for from, row := range w.Next {
		seen[from] = 0
		maps.Copy(seen, row)
	}
	return slices.Sorted(maps.Keys(seen))
}

// Encode returns the model's file, with labels in sorted order.
func (w *Weights) Encode() ([]byte, error) {
	data, err := json.MarshalIndent(struct {
		Version int                           `json:"version"`
		Start   map[string]float64            `json:"start,omitzero"`
		Next    map[string]map[string]float64 `json:"next,omitzero"`
		End     map[string]float64            `json:"end,omitzero"`
		Default float64                       `json:"default"`
	}{Version, w.Start, w.Next, w.End, w.Default}, "", "  ")
	if err != nil {
		return nil, err
	}
	if len(data) >= MaxFileBytes {
		return nil, fmt.Errorf("the model would take more than %d MiB; use fewer or shorter labels", MaxFileBytes>>20)
	}
	return append(data, '\n'), nil
}

package main

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/toptrace/toptrace/internal/simulate"
	"github.com/toptrace/toptrace/schemas"
)

// poolSize is how many distributions a workload cycles through. It is far more
// than a compressor's window holds, and prime, so that cases differ.
const poolSize = 10_007

// workload is a shape of case and an encoding.
type workload struct {
	name   string
	length int // events in a case
	pool   [][]schemas.Alternative
	avro   bool
	share  float64 // of --events
}

func workloadNamed(name string) workload {
	shape, format, _ := strings.Cut(name, "-")
	if shape == "ikea" {
		return workload{name, 16, softmaxPool(), format == "avro", 0.25}
	}
	return workload{name, 10, paperPool(poolSize), format == "avro", 1}
}

// paperPool takes the paper's generator, with every event uncertain.
func paperPool(size int) (pool [][]schemas.Alternative) {
	config := simulate.Default()
	config.Events, config.Uncertain = size, 1
	for event := range config.Log() {
		pool = append(pool, event.Activities)
	}
	return pool
}

// softmaxPool imitates a video classifier: float32 scores for the same 33 labels.
func softmaxPool() [][]schemas.Alternative {
	var labels []string
	for _, verb := range []string{"pick up", "lay down", "line up and fasten"} {
		for part := range strings.SplitSeq("leg,shelf,pin,table top,side panel,back panel,front panel,bottom panel,drawer,long screw,bracket", ",") {
			labels = append(labels, verb+" "+part)
		}
	}
	random := rand.New(rand.NewPCG(1, 0))
	pool := make([][]schemas.Alternative, poolSize)
	for i := range pool {
		sum := 0.0
		for _, label := range labels {
			weight := math.Exp(2.5 * random.NormFloat64())
			pool[i] = append(pool[i], schemas.Alternative{Activity: label, Probability: weight})
			sum += weight
		}
		for j := range pool[i] {
			pool[i][j].Probability = float64(float32(pool[i][j].Probability / sum))
		}
	}
	return pool
}

// rules returns distinct Declare rules over the workload's labels, in .decl form.
func (w workload) rules(count int) string {
	templates := []string{
		"Response", "Precedence", "Not Succession", "Not Co-Existence", "Responded Existence",
		"Chain Response", "Alternate Precedence", "Not Chain Succession", "Alternate Response", "Succession",
	}
	seen := map[string]bool{}
	for _, alternatives := range w.pool {
		for _, a := range alternatives {
			seen[a.Activity] = true
		}
	}
	labels := slices.Sorted(maps.Keys(seen))
	var text strings.Builder
	for i := range count {
		first, second := i%len(labels), (i+1+i/len(templates))%len(labels)
		fmt.Fprintf(&text, "%s[%s, %s] | | |\n", templates[i%len(templates)], labels[first], labels[second])
	}
	return text.String()
}

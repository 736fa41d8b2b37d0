package pipeline

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/toptrace/toptrace/internal/text"
	"github.com/toptrace/toptrace/ranker"
	"github.com/toptrace/toptrace/schemas"
)

// An event's payload is a layout byte, its labels' numbers, and their weights.
// Both are narrow if that loses nothing. A classifier gives float32 scores for the
// same labels in the same order, which then take four bytes each.
const (
	wideNumbers  = 1 << iota // four bytes each, not two
	wideWeights              // eight bytes each, not four
	runOfNumbers             // narrow numbers that count up, given by the first; since version 2
)

var le = binary.LittleEndian

// appendNumbers starts a payload.
func appendNumbers(dst []byte, numbers []uint32) []byte {
	var wide, breaks uint32
	for i, n := range numbers {
		wide, breaks = wide|n>>16, breaks|(n^(numbers[0]+uint32(i)))
	}
	switch {
	case wide != 0:
		dst = append(dst, wideNumbers)
		for _, n := range numbers {
			dst = le.AppendUint32(dst, n)
		}
	case breaks == 0:
		dst = le.AppendUint16(append(dst, runOfNumbers), uint16(numbers[0]))
	default:
		dst = append(dst, 0)
		for _, n := range numbers {
			dst = le.AppendUint16(dst, uint16(n))
		}
	}
	return dst
}

// appendWeights completes a payload.
func appendWeights(payload []byte, alternatives []schemas.Alternative) []byte {
	start := len(payload)
	for i := range alternatives {
		weight, narrow := narrowed(alternatives[i].Probability)
		if !narrow {
			payload = payload[:start]
			payload[0] |= wideWeights
			for i := range alternatives {
				payload = le.AppendUint64(payload, math.Float64bits(alternatives[i].Probability))
			}
			break
		}
		payload = le.AppendUint32(payload, weight)
	}
	return payload
}

// narrowed returns the bits of a weight as a float32, and whether they hold it exactly.
func narrowed(weight float64) (uint32, bool) {
	narrow := float32(weight)
	return math.Float32bits(narrow), float64(narrow) == weight
}

// packed reads a payload of at least three bytes.
type packed struct {
	layout           byte
	count            int
	numbers, weights []byte
}

func openPayload(payload []byte) packed {
	layout, body := payload[0], payload[1:]
	weightBits := 2 + layout&wideWeights>>1
	if layout&runOfNumbers != 0 {
		return packed{layout, (len(body) - 2) >> weightBits, body[:2], body[2:]}
	}
	numberBytes := 2 << (layout & wideNumbers)
	count := int(uint32(len(body)) / uint32(numberBytes+1<<weightBits))
	return packed{layout, count, body[:count*numberBytes], body[count*numberBytes:]}
}

func (p *packed) number(i int) uint32 {
	switch {
	case p.layout&runOfNumbers != 0:
		return uint32(le.Uint16(p.numbers)) + uint32(i)
	case p.layout&wideNumbers != 0:
		return le.Uint32(p.numbers[4*i:])
	}
	return uint32(le.Uint16(p.numbers[2*i:]))
}

func (p *packed) weight(i int) float64 {
	if p.layout&wideWeights != 0 {
		return math.Float64frombits(le.Uint64(p.weights[8*i:]))
	}
	return float64(math.Float32frombits(le.Uint32(p.weights[4*i:])))
}

func (l *labels) unpack(dst ranker.Event, payload []byte) ranker.Event {
	p, start, names := openPayload(payload), len(dst), l.names
	dst = slices.Grow(dst, p.count)[:start+p.count]
	added := dst[start:]
	if p.layout != runOfNumbers {
		for i := range added {
			added[i] = ranker.Alternative{Activity: names[p.number(i)], Probability: p.weight(i)}
		}
		return dst
	}
	names, weights := names[p.number(0):][:len(added)], p.weights
	for i, name := range names {
		text.Assign(&added[i].Activity, name)
		added[i].Probability, weights = float64(math.Float32frombits(le.Uint32(weights))), weights[4:]
	}
	return dst
}

// valid checks a payload that was read from stored state.
func (l *labels) valid(payload []byte) bool {
	if len(payload) < 3 || payload[0] > wideWeights|runOfNumbers || payload[0] == wideNumbers|runOfNumbers {
		return false
	}
	p, sum := openPayload(payload), 0.0
	for i := range p.count {
		if n := p.number(i); int64(n) >= int64(len(l.names)) || l.names[n] == "" || !(p.weight(i) > 0) {
			return false
		}
		sum += p.weight(i)
	}
	return p.count > 0 && sum <= math.MaxFloat64
}

// samePayload ignores the order of alternatives, which a map does not keep.
func samePayload(a, b []byte) bool {
	p, q := openPayload(a), openPayload(b)
	if string(a) == string(b) || p.count != q.count {
		return p.count == q.count
	}
	weights := make(map[uint32]float64, p.count)
	for i := range p.count {
		weights[p.number(i)] = p.weight(i)
	}
	for i := range q.count {
		if weights[q.number(i)] != q.weight(i) {
			return false
		}
	}
	return true
}

package pipeline

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/toptrace/toptrace/ranker"
	"github.com/toptrace/toptrace/schemas"
)

// An event's payload is a layout byte, its labels' numbers, and their weights.
// Both are narrow if that loses nothing, as with a classifier's float32 scores,
// which halves the state.
const (
	wideNumbers = 1 << iota // four bytes each, not two
	wideWeights             // eight bytes each, not four
)

var le = binary.LittleEndian

func appendPayload(dst []byte, numbers []uint32, alternatives []schemas.Alternative) []byte {
	var layout byte
	for i, a := range alternatives {
		if numbers[i] > math.MaxUint16 {
			layout |= wideNumbers
		}
		if float64(float32(a.Probability)) != a.Probability {
			layout |= wideWeights
		}
	}
	dst = append(dst, layout)
	for _, n := range numbers {
		if layout&wideNumbers != 0 {
			dst = le.AppendUint32(dst, n)
		} else {
			dst = le.AppendUint16(dst, uint16(n))
		}
	}
	for _, a := range alternatives {
		if layout&wideWeights != 0 {
			dst = le.AppendUint64(dst, math.Float64bits(a.Probability))
		} else {
			dst = le.AppendUint32(dst, math.Float32bits(float32(a.Probability)))
		}
	}
	return dst
}

// packed reads a payload that is not empty.
type packed struct {
	layout           byte
	count            int
	numbers, weights []byte
}

func openPayload(payload []byte) packed {
	layout, body := payload[0], payload[1:]
	numberBytes := 2 << (layout & wideNumbers)
	count := int(uint32(len(body)) / uint32(numberBytes+4<<(layout&wideWeights>>1)))
	return packed{layout, count, body[:count*numberBytes], body[count*numberBytes:]}
}

func (p *packed) number(i int) uint32 {
	if p.layout&wideNumbers != 0 {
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
	for i, added := 0, dst[start:]; i < len(added); i++ {
		added[i] = ranker.Alternative{Activity: names[p.number(i)], Probability: p.weight(i)}
	}
	return dst
}

// valid checks a payload that was read from stored state.
func (l *labels) valid(payload []byte) bool {
	if len(payload) == 0 || payload[0] > wideNumbers|wideWeights {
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
	if string(a) == string(b) || len(a) != len(b) || a[0] != b[0] {
		return string(a) == string(b)
	}
	p, q := openPayload(a), openPayload(b)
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

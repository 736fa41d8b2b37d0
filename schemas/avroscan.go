package schemas

import (
	"math"

	"github.com/hamba/avro/v2"
)

// avroScanner reads Avro values from one record. Unlike the library's reader it
// holds every length and count to the bytes that remain, in skipped fields too.
// The first error sticks, and later reads return zero values.
type avroScanner struct {
	rest string
	// steps bounds the work on values that take no bytes, such as nulls.
	steps int
	err   error
}

func newAvroScanner(data string) avroScanner {
	return avroScanner{rest: data, steps: 16*len(data) + 1<<12}
}

func (s *avroScanner) fail(err error) {
	if s.err == nil {
		s.err = err
	}
	s.rest = ""
}

func (s *avroScanner) broken(what string) {
	if s.err == nil {
		s.fail(reject(Malformed, "the Avro record %s; it is cut off, or was not written with the schema that it names", what))
	}
}

func (s *avroScanner) finish() error {
	if s.rest != "" {
		s.broken("has bytes left after its last field")
	}
	return s.err
}

func (s *avroScanner) take(n int64) string {
	if n < 0 || n > int64(len(s.rest)) {
		s.broken("ends inside a value")
		return ""
	}
	taken := s.rest[:n]
	s.rest = s.rest[n:]
	return taken
}

func (s *avroScanner) long() int64 {
	var zigzag uint64
	for i, rest := 0, s.rest; i < len(rest) && i < 10; i++ {
		b := rest[i]
		zigzag |= uint64(b&0x7f) << (7 * i & 63)
		if b < 0x80 && (i < 9 || b <= 1) {
			s.rest = rest[i+1:]
			return int64(zigzag>>1) ^ -int64(zigzag&1)
		}
	}
	s.broken("has a number that does not end")
	return 0
}

func (s *avroScanner) string() string {
	// Most lengths are one byte, which holds them doubled.
	if rest := s.rest; len(rest) > 0 && rest[0]&0x81 == 0 && int(rest[0]>>1) < len(rest) {
		end := 1 + int(rest[0]>>1)
		s.rest = rest[end:]
		return rest[1:end]
	}
	return s.take(s.long())
}

func (s *avroScanner) boolean() bool {
	b := s.take(1)
	if b > "\x01" {
		s.broken("has a boolean that is neither 0 nor 1")
	}
	return b == "\x01"
}

func (s *avroScanner) float() float64 {
	b := s.take(4)
	if len(b) < 4 {
		return 0
	}
	return float64(math.Float32frombits(uint32(b[0]) | uint32(b[1])<<8 | uint32(b[2])<<16 | uint32(b[3])<<24))
}

func (s *avroScanner) double() float64 {
	rest := s.rest
	if len(rest) < 8 {
		s.broken("ends inside a value")
		return 0
	}
	s.rest = rest[8:]
	return math.Float64frombits(eightBytes(rest))
}

var nullType = &avroType{kind: kindNull, name: avro.Null}

// branch returns the type of the value that follows.
func (s *avroScanner) branch(t *avroType) *avroType {
	if t.kind != kindUnion {
		return t
	}
	return s.branchOfUnion(t)
}

func (s *avroScanner) branchOfUnion(t *avroType) *avroType {
	if rest := s.rest; len(rest) > 0 && rest[0]&0x81 == 0 && int(rest[0]>>1) < len(t.children) {
		s.rest = rest[1:]
		return t.children[rest[0]>>1]
	}
	index := s.long()
	if s.err != nil || index < 0 || index >= int64(len(t.children)) {
		s.broken("names a branch that its union lacks")
		return nullType
	}
	return t.children[index]
}

func (s *avroScanner) symbol(t *avroType) string {
	index := s.long()
	if index < 0 || index >= int64(len(t.symbols)) {
		s.broken("names a symbol that its enum lacks")
		return ""
	}
	return t.symbols[index]
}

// block returns how many items of an array or map follow, and 0 at its end.
func (s *avroScanner) block() int {
	count := s.long()
	if count < 0 {
		count = -count
		s.long() // the block's size in bytes
	}
	if count < 0 || count > int64(s.steps) {
		s.broken("claims more items than it has room for")
		return 0
	}
	return int(count)
}

func (s *avroScanner) skip(t *avroType, depth int) {
	if s.steps--; s.steps < 0 || depth > maxDepth {
		s.fail(reject(TooLarge, "the Avro record nests deeper than %d levels, or has far more values than bytes; simplify its schema", maxDepth))
	}
	if s.err != nil {
		return
	}
	switch t = s.branch(t); t.kind {
	case kindBoolean:
		s.boolean()
	case kindLong:
		s.long()
	case kindEnum:
		s.symbol(t)
	case kindFloat:
		s.take(4)
	case kindDouble:
		s.take(8)
	case kindString:
		s.string()
	case kindFixed:
		s.take(int64(t.size))
	case kindRecord:
		for i := 0; i < len(t.children) && s.err == nil; i++ {
			s.skip(t.children[i], depth+1)
		}
	case kindArray, kindMap:
		for n := s.block(); n > 0; n = s.block() {
			for ; n > 0 && s.err == nil; n-- {
				if t.kind == kindMap {
					s.string()
				}
				s.skip(t.children[0], depth+1)
			}
		}
	}
}

// Package bin reads and writes the values that stored state is made of:
// varints, little-endian floats and length-prefixed bytes.
package bin

import (
	"encoding/binary"
	"errors"
	"math"
)

// ErrDamaged is the error of a Reader whose data ended early or made no sense.
var ErrDamaged = errors.New("the record is damaged")

// Int appends a signed varint.
func Int[T ~int | ~int32 | ~int64 | ~uint8 | ~uint16 | ~uint32](dst []byte, n T) []byte {
	return binary.AppendVarint(dst, int64(n))
}

// Bool appends 0 or 1 as an Int.
func Bool(dst []byte, b bool) []byte {
	if b {
		return Int(dst, 1)
	}
	return Int(dst, 0)
}

// Float appends eight bytes.
func Float(dst []byte, x float64) []byte {
	return binary.LittleEndian.AppendUint64(dst, math.Float64bits(x))
}

// Bytes appends a length and the bytes.
func Bytes[T string | []byte](dst []byte, b T) []byte { return append(Int(dst, len(b)), b...) }

// Reader reads what the functions above wrote. After an error it returns zeros.
type Reader struct {
	rest    []byte
	damaged bool
}

// NewReader reads from data, without copying it.
func NewReader(data []byte) *Reader { return &Reader{rest: data} }

// Require marks the data as damaged unless ok, and reports whether all is well so far.
func (r *Reader) Require(ok bool) bool {
	if !ok {
		r.rest, r.damaged = nil, true
	}
	return !r.damaged
}

// More reports whether bytes remain.
func (r *Reader) More() bool { return len(r.rest) > 0 }

// Close returns ErrDamaged unless the data was read exactly to its end.
func (r *Reader) Close() error {
	if !r.Require(!r.More()) {
		return ErrDamaged
	}
	return nil
}

// Int reads a signed varint.
func (r *Reader) Int() int64 {
	n, size := binary.Varint(r.rest)
	if !r.Require(size > 0) {
		return 0
	}
	r.rest = r.rest[size:]
	return n
}

// Between reads an Int that must lie in a range.
func (r *Reader) Between(low, high int64) int64 {
	if n := r.Int(); r.Require(n >= low && n <= high) {
		return n
	}
	return low
}

// Count reads how many items follow, each of at least one byte.
func (r *Reader) Count() int {
	if n := r.Int(); r.Require(n >= 0 && n <= int64(len(r.rest))) {
		return int(n)
	}
	return 0
}

// Bool reads 0 or 1.
func (r *Reader) Bool() bool { return r.Between(0, 1) == 1 }

// Float reads a finite number.
func (r *Reader) Float() float64 {
	if !r.Require(len(r.rest) >= 8) {
		return 0
	}
	x := math.Float64frombits(binary.LittleEndian.Uint64(r.rest))
	r.rest = r.rest[8:]
	if !r.Require(math.Abs(x) <= math.MaxFloat64) {
		return 0
	}
	return x
}

// Bytes returns a part of the reader's data.
func (r *Reader) Bytes() []byte {
	n := r.Count()
	b := r.rest[:n:n]
	r.rest = r.rest[n:]
	return b
}

// Text returns Bytes as a string of its own.
func (r *Reader) Text() string { return string(r.Bytes()) }

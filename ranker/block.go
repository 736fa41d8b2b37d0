package ranker

// blockSize makes a block 512 bytes.
const blockSize = 31

// block is a piece of a queue's bucket. Chains of blocks grow without copying,
// and what one bucket gives up the next can use.
type block struct {
	next  *block
	used  int
	nodes [blockSize]node
}

type blockPool struct {
	free      *block
	untouched []block
	made      int
}

// take returns an empty block that is linked to next.
func (p *blockPool) take(next *block) *block {
	b := p.free
	if b != nil {
		p.free = b.next
	} else {
		if len(p.untouched) == 0 {
			p.untouched = make([]block, 32+p.made/4)
			p.made += len(p.untouched)
		}
		b, p.untouched = &p.untouched[0], p.untouched[1:]
	}
	b.next, b.used = next, 0
	return b
}

// release takes b back and returns the rest of its chain.
func (p *blockPool) release(b *block) *block {
	rest := b.next
	b.next, p.free = p.free, b
	return rest
}

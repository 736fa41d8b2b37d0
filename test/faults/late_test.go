package faults

import (
	"encoding/binary"
	"math/rand/v2"
	"net"
	"slices"
	"sync/atomic"
	"time"

	"github.com/Shopify/toxiproxy/v2/toxics"
	"github.com/twmb/franz-go/pkg/kmsg"
)

func init() { toxics.Register("late_commits", new(lateCommits)) }

// lateCommits delivers each commit a second time, a moment later. That is what a
// broker sees when a request is held up on its way and the client tries again.
// Unless every transaction has its own epoch, the straggler commits a part of the next one.
type lateCommits struct {
	Broker string `json:"broker"`
}

func (l *lateCommits) Pipe(stub *toxics.ToxicStub) {
	for {
		select {
		case <-stub.Interrupt:
			return
		case chunk := <-stub.Input:
			if chunk == nil {
				stub.Close()
				return
			}
			if isCommit(chunk.Data) {
				request := slices.Clone(chunk.Data)
				time.AfterFunc(rand.N(200*time.Millisecond), func() { l.deliver(request) })
			}
			stub.Output <- chunk
		}
	}
}

// isCommit recognises one whole EndTxn request by its length and its key.
func isCommit(data []byte) bool {
	return len(data) > 6 && int(binary.BigEndian.Uint32(data)) == len(data)-4 && kmsg.Key(binary.BigEndian.Uint16(data[4:])) == kmsg.EndTxn
}

// deliver ignores errors, since a later fault may have taken the broker down.
func (l *lateCommits) deliver(request []byte) {
	conn, err := net.DialTimeout("tcp", l.Broker, time.Second)
	if err != nil {
		return
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(time.Second))
	if _, err := conn.Write(request); err == nil {
		if _, err := conn.Read(make([]byte, 64)); err == nil {
			lateCommitsAnswered.Add(1)
		}
	}
}

var lateCommitsAnswered atomic.Int64

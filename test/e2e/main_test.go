// Package e2e tests the processor binary from outside. It runs on the embedded
// broker, or on the brokers that TOPTRACE_TEST_BROKERS names.
package e2e

import (
	"flag"
	"testing"

	"github.com/toptrace/toptrace/test/harness"
)

func TestMain(m *testing.M) {
	// The tests mostly wait, so more of them run at once than there are cores.
	if err := flag.Set("test.parallel", "6"); err != nil {
		panic(err)
	}
	harness.Main(m)
}

// Package seeded makes property tests repeatable.
package seeded

import (
	"flag"
	"os"
)

// Main runs a package's tests with a fixed seed for rapid. The flag
// -rapid.seed still overrides it, and 0 picks one at random.
func Main(m interface{ Run() int }) {
	if err := flag.Set("rapid.seed", "20240501"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

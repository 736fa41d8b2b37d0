// Package realdata finds the public logs that tests compare against. They are
// not part of the repository: TOPTRACE_DATA names their folder.
package realdata

import (
	"os"
	"path/filepath"
	"testing"
)

// Path returns the absolute path of a data file. It skips the test when
// TOPTRACE_DATA is unset, and fails it when the file is missing.
func Path(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("TOPTRACE_DATA")
	if dir == "" {
		t.Skip("TOPTRACE_DATA is not set")
	}
	path, err := filepath.Abs(filepath.Join(dir, filepath.FromSlash(name)))
	if err == nil {
		_, err = os.Stat(path)
	}
	if err != nil {
		t.Fatalf("TOPTRACE_DATA is set, but: %v", err)
	}
	return path
}

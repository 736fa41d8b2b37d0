// Package harness drives the real processor binary against a Kafka broker, as a
// user would. A test package calls [Main] from TestMain, and each test starts
// with [New].
package harness

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"
)

// buildDir holds the binary for the length of a test run.
var buildDir string

// Main runs a package's tests and deletes the binary that they built.
func Main(m *testing.M) {
	var err error
	if buildDir, err = os.MkdirTemp("", "toptrace-test-"); err != nil {
		panic(err)
	}
	status := m.Run()
	os.RemoveAll(buildDir)
	os.Exit(status)
}

// Binary returns the path of the processor. It is built once per test run, with
// the race detector if the tests have it.
func Binary(t testing.TB) string {
	t.Helper()
	path, err := build()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// Root returns the module's folder.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := root()
	if err != nil {
		t.Fatal(err)
	}
	return dir
}

// Race reports whether the tests, and so the binary, have the race detector.
func Race() bool {
	info, _ := debug.ReadBuildInfo()
	return info != nil && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

var root = sync.OnceValues(func() (string, error) {
	out, err := exec.Command("go", "env", "GOMOD").Output()
	return filepath.Dir(strings.TrimSpace(string(out))), err
})

var build = sync.OnceValues(func() (string, error) {
	if buildDir == "" {
		return "", errors.New("call harness.Main from TestMain")
	}
	dir, err := root()
	if err == nil {
		err = noteSources(dir)
	}
	if err != nil {
		return "", err
	}
	path := filepath.Join(buildDir, "processor")
	command := exec.Command("go", "build", fmt.Sprintf("-race=%t", Race()), "-buildvcs=false", "-o", path, "./cmd/processor")
	command.Dir = dir
	if out, err := command.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building the processor: %w\n%s", err, out)
	}
	return path, nil
})

// noteSources looks at the source files, so that `go test` does not reuse a
// cached result once they have changed. It cannot see what `go build` reads.
func noteSources(dir string) error {
	return filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return nil // a file that has just gone is no source
		case entry.IsDir() && path != dir && strings.HasPrefix(entry.Name(), "."):
			return filepath.SkipDir
		case strings.HasSuffix(path, ".go"):
			_, _ = os.Stat(path)
		}
		return nil
	})
}

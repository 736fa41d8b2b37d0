package export

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/toptrace/toptrace/schemas"
)

const (
	stagingPrefix = ".toptrace-staging-"
	// partSuffix keeps a search for *.xes from finding staged files.
	partSuffix = ".part"
)

var exportName = regexp.MustCompile(`^log-\d{8}T\d{6}(\.\d+)?Z-rank-\d{4,}\.xes$`)

// Folder writes log realizations as XES files. They are staged out of sight
// until Commit puts them in the place of any earlier export.
//
//	folder, err := export.OpenFolder(dir)
//	defer folder.Close()
//	err = folder.Write(ranking, traces) // for each log window
//	files, err := folder.Commit()
type Folder struct {
	dir, staging string
	staged       map[schemas.Time][]string // file names by window start
}

// OpenFolder creates dir if needed, and fails early if it cannot be written.
func OpenFolder(dir string) (*Folder, error) {
	staging, err := newStaging(dir)
	if err != nil {
		return nil, fmt.Errorf("cannot export to %s; give --export a folder that you can write: %w", dir, err)
	}
	return &Folder{dir: dir, staging: staging, staged: map[schemas.Time][]string{}}, nil
}

// newStaging also clears away what a killed export left.
func newStaging(dir string) (string, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return "", err
	}
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if entry.IsDir() && strings.HasPrefix(entry.Name(), stagingPrefix) {
			err = errors.Join(err, os.RemoveAll(filepath.Join(dir, entry.Name())))
		}
	}
	if err != nil {
		return "", err
	}
	return os.MkdirTemp(dir, stagingPrefix)
}

// Write stages a file for each realization of r, given all the traces of its
// log. A later revision of the same window replaces it; a later page adds to it.
func (f *Folder) Write(r *schemas.LogRanking, traces []Trace) error {
	log, err := newXESLog(r, traces)
	if err != nil {
		return fmt.Errorf("exporting the log from %s: %w", r.WindowStart, err)
	}
	if r.Page <= 1 {
		delete(f.staged, r.WindowStart)
	}
	for i := range r.Realizations {
		name := fmt.Sprintf("log-%s-rank-%04d.xes", r.WindowStart.UTC().Format("20060102T150405.999999Z"), r.Realizations[i].Rank)
		if err := f.stage(name, log, &r.Realizations[i]); err != nil {
			return fmt.Errorf("exporting %s: %w", name, err)
		}
		f.staged[r.WindowStart] = append(f.staged[r.WindowStart], name)
	}
	return nil
}

func (f *Folder) stage(name string, log *xesLog, r *schemas.Realization) error {
	file, err := os.Create(filepath.Join(f.staging, name+partSuffix))
	if err != nil {
		return err
	}
	return errors.Join(log.write(file, r), file.Sync(), file.Close())
}

// Commit publishes the staged files and returns their paths. Earlier exports
// go first, so that not even a crash here mixes old ranks with new.
func (f *Folder) Commit() ([]string, error) {
	var names []string
	for _, ofWindow := range f.staged {
		names = append(names, ofWindow...)
	}
	slices.Sort(names)
	stale, err := f.earlierExports(names)
	if err != nil {
		return nil, err
	}
	for _, path := range stale {
		if err := os.Remove(path); err != nil {
			return nil, fmt.Errorf("removing an earlier export: %w", err)
		}
	}
	paths := make([]string, len(names))
	for i, name := range names {
		paths[i] = filepath.Join(f.dir, name)
		if err := os.Rename(filepath.Join(f.staging, name+partSuffix), paths[i]); err != nil {
			return nil, fmt.Errorf("the export is incomplete: %w", err)
		}
	}
	return paths, f.Close()
}

// earlierExports goes by name and content, so that no file of the user's is touched.
func (f *Folder) earlierExports(wanted []string) ([]string, error) {
	entries, err := os.ReadDir(f.dir)
	if err != nil {
		return nil, err
	}
	var paths []string
	for _, entry := range entries {
		path := filepath.Join(f.dir, entry.Name())
		if exportName.MatchString(entry.Name()) && entry.Type().IsRegular() && isExport(path) {
			paths = append(paths, path)
		} else if _, clash := slices.BinarySearch(wanted, entry.Name()); clash {
			return nil, fmt.Errorf("%s is in the way and is not an earlier export; move it, or give --export another folder", path)
		}
	}
	return paths, nil
}

func isExport(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	head := make([]byte, len(xesHead))
	_, err = io.ReadFull(file, head)
	return err == nil && string(head) == xesHead
}

// Close discards what was not committed. It may be called again.
func (f *Folder) Close() error { return os.RemoveAll(f.staging) }

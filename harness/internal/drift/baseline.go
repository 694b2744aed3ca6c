package drift

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/punchlist-dev/punchlist/reports"
)

// Baseline reads as much of earlier results as Compare needs; there being none yet is no error. When they are the very
// file that a run into outDir replaces, it sets them aside, and so still finds them after that run has died early.
func Baseline(path, outDir string) (*reports.Results, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, reports.ResultsFile)
	}
	old, err := reports.Read(path)
	switch own := filepath.Join(outDir, reports.ResultsFile); {
	case errors.Is(err, fs.ErrNotExist):
		old, err = readAside(path)
	case sameFile(path, own):
		// Even one that cannot be read is kept: it may be of a newer release.
		err = errors.Join(err, setAside(own, filepath.Join(outDir, reports.AsideFile)))
	}
	if err != nil {
		return nil, fmt.Errorf("the baseline: %w", err)
	}
	if old != nil {
		// It stays in memory for the whole run.
		lean := old.Cases[:0]
		for _, c := range old.Cases {
			lean = appendLean(lean, c)
		}
	}
	return old, nil
}

// readAside looks beside a missing results.json, wherever its folder has been moved to since.
func readAside(path string) (*reports.Results, error) {
	if target, err := os.Readlink(path); err == nil && filepath.IsAbs(target) {
		path = target
	} else if err == nil {
		path = filepath.Join(filepath.Dir(path), target)
	}
	if filepath.Base(path) != reports.ResultsFile {
		return nil, nil
	}
	old, err := reports.Read(filepath.Join(filepath.Dir(path), reports.AsideFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return old, err
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}

// setAside leaves the file in place where it can, for a run that is refused before it starts.
func setAside(path, aside string) error {
	if err := os.Remove(aside); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if os.Link(path, aside) == nil {
		return nil
	}
	return os.Rename(path, aside)
}

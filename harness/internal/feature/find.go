// Package feature finds feature files and reads them into scenarios. It knows Gherkin, and no step.
package feature

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/suggest"
	"github.com/punchlist-dev/punchlist/internal/textfile"
	"github.com/punchlist-dev/punchlist/packs"
)

// PackPrefix starts a path inside the embedded packs, as in "pack:linux-baseline".
const PackPrefix = "pack:"

// Source is a feature file's text.
type Source struct {
	Name  string // as reports show it
	Dir   string
	Text  string
	Lines []int // to select; none means all
}

// Find reads the features under each PATH[:LINE...]. Relative paths and the sources' names start from base.
func Find(paths []string, base string) ([]*Source, error) {
	var sources []*Source
	seen := map[string]*Source{}
	for _, arg := range paths {
		location, lines := cutLines(arg)
		found, err := read(location, base)
		if err != nil {
			return nil, err
		}
		if len(found) == 0 {
			return nil, fmt.Errorf("no .feature files in %s", location)
		}
		for _, s := range found {
			switch first := seen[s.Name]; {
			case first == nil:
				s.Lines, seen[s.Name], sources = lines, s, append(sources, s)
			case first.Lines == nil || lines == nil:
				first.Lines = nil
			default:
				first.Lines = append(first.Lines, lines...)
			}
		}
	}
	return sources, nil
}

func cutLines(arg string) (location string, lines []int) {
	for {
		i := strings.LastIndexByte(arg, ':')
		line, err := strconv.Atoi(arg[i+1:])
		if i < 0 || err != nil {
			return arg, lines
		}
		arg, lines = arg[:i], append(lines, line)
	}
}

func read(location, base string) ([]*Source, error) {
	if name, ok := strings.CutPrefix(location, PackPrefix); ok {
		return readPack(name, base)
	}
	root := location
	if !filepath.IsAbs(root) {
		root = filepath.Join(base, root)
	}
	files, err := list(root, true, map[string]bool{})
	if errors.Is(err, fs.ErrNotExist) && len(files) == 0 {
		if _, missing := os.Lstat(root); missing != nil {
			return nil, fmt.Errorf("no features at %s: there is no such file or folder (`punchlist init` starts a suite)", location)
		}
	}
	if err != nil {
		return nil, err
	}
	sources := make([]*Source, len(files))
	for i, file := range files {
		text, err := textfile.Read(file)
		if err != nil {
			return nil, err
		}
		name := file
		if relative, err := filepath.Rel(base, file); err == nil && !strings.HasPrefix(filepath.ToSlash(relative), "../../") {
			name = relative
		}
		sources[i] = &Source{Name: filepath.ToSlash(name), Dir: filepath.Dir(file), Text: text}
	}
	return sources, nil
}

// list follows links to folders, which WalkDir would pass over in silence. Hidden files are editors' and macOS's.
func list(name string, named bool, visited map[string]bool) ([]string, error) {
	wanted := named || strings.EqualFold(filepath.Ext(name), ".feature")
	info, err := os.Stat(name)
	switch {
	case err != nil && wanted:
		return nil, err
	case err == nil && info.IsDir():
		return listFolder(name, visited)
	case wanted:
		return []string{name}, nil
	}
	return nil, nil
}

func listFolder(dir string, visited map[string]bool) ([]string, error) {
	target, err := filepath.EvalSymlinks(dir)
	if err != nil || visited[target] {
		return nil, err
	}
	visited[target] = true
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	var files []string
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		found, err := list(filepath.Join(dir, entry.Name()), false, visited)
		if err != nil {
			return nil, err
		}
		files = append(files, found...)
	}
	return files, nil
}

// Packs lists the embedded packs.
func Packs() []string {
	entries, _ := packs.Files.ReadDir(".") // the root of an embedded tree always reads
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	return names
}

func readPack(name, base string) ([]*Source, error) {
	pack, file, _ := strings.Cut(name, "/")
	if !slices.Contains(Packs(), pack) {
		return nil, fmt.Errorf("there is no pack %q (there are %s)%s", pack, strings.Join(Packs(), ", "), suggest.Hint(pack, Packs()))
	}
	if file == "" {
		name = path.Join(pack, "*.feature")
	}
	files, err := fs.Glob(packs.Files, name)
	if err != nil {
		return nil, err
	}
	sources := make([]*Source, len(files))
	for i, file := range files {
		data, err := packs.Files.ReadFile(file)
		if err != nil {
			return nil, err
		}
		sources[i] = &Source{Name: PackPrefix + file, Dir: base, Text: string(data)}
	}
	return sources, nil
}

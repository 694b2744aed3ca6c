package host

import (
	"fmt"
	"math"
	"slices"

	"github.com/punchlist-dev/punchlist/internal/step"
)

const thePath = `the file|directory|socket|path {path} should `

func fileSteps() []step.Def {
	return []step.Def{{
		Phrase:  thePath + `exist`,
		Help:    `Links are followed. A "file" is anything but a directory, and a "path" is anything.`,
		Example: `Then the file "/etc/nginx/nginx.conf" should exist`,
		Check:   func(a *step.Args) step.Judge { return fileExists(needFile(a, pathArg(a)), nounOf(a)) },
	}, {
		Phrase:  `these files|directories|paths should exist {table}`,
		Help:    `One path in each row. With "should not", none of them may exist.`,
		Example: "Then these files should exist:\n  | /etc/passwd |\n  | /etc/group  |",
		Check: func(a *step.Args) step.Judge {
			return everyRow(a, tableRows(a, 1, "path", "file", "directory", "name"), func(row []string) step.Judge {
				return fileExists(needFile(a, validPath(a, row[0])), nounOf(a))
			})
		},
	}, {
		Phrase:  thePath + `have mode {mode:number}`,
		Help:    `All twelve bits count: "644" means "0644", and "0775" is not "2775".`,
		Example: `Then the file "/etc/shadow" should have mode "0640"`,
		Check: func(a *step.Args) step.Judge {
			want := modeArg(a)
			return fileProperty(a, func(f fileInfo) step.Finding {
				return step.Finding{Holds: f.mode == want, Observed: "mode " + f.octal()}
			})
		},
	}, {
		Phrase:  thePath + `be no more permissive than {mode:number}`,
		Help:    "It has no permission bit, setuid, setgid and sticky included, that the given mode lacks.",
		Example: `Then the file "/etc/shadow" should be no more permissive than "0640"`,
		Check: func(a *step.Args) step.Judge {
			most := modeArg(a)
			return fileProperty(a, func(f fileInfo) step.Finding {
				if extra := f.mode &^ most; extra != 0 {
					return step.Finding{Observed: fmt.Sprintf("mode %s, which also grants %04o", f.octal(), uint32(extra))}
				}
				return step.Finding{Holds: true, Observed: "mode " + f.octal()}
			})
		},
	}, {
		Phrase:  thePath + `be owned by {owners:list}`,
		Help:    `The owner is "user", "user:group" or ":group", by name or by number. Several may be joined with "or".`,
		Example: `Then the directory "/var/www" should be owned by "www-data:www-data"`,
		Check: func(a *step.Args) step.Judge {
			var allowed []owner
			for _, text := range a.List("owners") {
				allowed = append(allowed, ownerArg(a, text))
			}
			return fileProperty(a, func(f fileInfo) step.Finding {
				return step.Finding{Holds: slices.ContainsFunc(allowed, f.ownedBy), Observed: "owned by " + f.owner()}
			})
		},
	}, {
		Phrase:  `the file {path} should have [at least | at most] {size:number} byte(s)`,
		Help:    "The file's size.",
		Example: `Then the file "/var/backups/db.dump" should have at least 1024 bytes`,
		Check: func(a *step.Args) step.Judge {
			want, least, most := int64(a.Int("size", 0, math.MaxInt)), a.Said("at least"), a.Said("at most")
			return fileProperty(a, func(f fileInfo) step.Finding {
				return step.Finding{Holds: f.size == want || least && f.size > want || most && f.size < want, Observed: fmt.Sprint(f.size, " bytes")}
			})
		},
	}}
}

func nounOf(a *step.Args) string {
	switch {
	case a.Said("file"), a.Said("files"):
		return anyFile
	case a.Said("directory"), a.Said("directories"):
		return anyDirectory
	case a.Said("socket"):
		return anySocket
	}
	return anyPath
}

func fileProperty(a *step.Args, verdict func(fileInfo) step.Finding) step.Judge {
	return needFile(a, pathArg(a)).judge(nounOf(a), func(_ *step.Context, f fileInfo) (step.Finding, error) { return verdict(f), nil })
}

// fileExists fails both ways on a thing of another type: a directory in its place is no proof that a file is gone.
func fileExists(f file, noun string) step.Judge {
	return func(c *step.Context) (step.Finding, error) {
		info, err := f.stat(c)
		finding, fits := f.fits(noun, info)
		if fits {
			finding = step.Finding{Holds: true, Observed: fmt.Sprintf("%s with mode %s, owned by %s", info.kind, info.octal(), info.owner())}
		}
		finding.Neither = finding.Neither && info.kind != nothing
		return info.track(finding, f.path), err
	}
}

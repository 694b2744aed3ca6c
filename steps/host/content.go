package host

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/probe"
	"github.com/punchlist-dev/punchlist/internal/step"
)

// smallFile is the most that is read of a file along with the other facts. The script below holds this number plus one.
const smallFile = 128 << 10

// beginnings reads the start of many files with one head. Its first line says which of them are regular and readable.
// /proc/kmsg and trace_pipe look regular, but block.
var beginnings = probe.Bulk("head", `i=0 keep= marks=
for p; do
  i=$((i+1))
  case $p in /proc/kmsg|*/trace_pipe) p=;; esac
  if [ -f "$p" ] && [ -r "$p" ]; then keep="$keep \"\${$i}\"" marks=${marks}y; else marks=${marks}n; fi
done
echo "$marks"
eval "set -- $keep"
{ head -c 131073 "$@" /dev/null /dev/null && echo end; } | head -c 33554432`, parseBeginnings)

// parseBeginnings answers for all files or for none: one that holds a line like head's headers could pass its text off as another's.
func parseBeginnings(paths []string, a probe.Answer) (map[string]probe.Result[string], error) {
	out, err := complete(a, "head failed")
	if err != nil {
		return nil, err
	}
	marks, _, _ := strings.Cut(out, "\n")
	if len(marks) != len(paths) {
		return nil, garbled("head")
	}
	header := func(path string) string { return "\n==> " + path + " <==\n" }
	rest, ok := strings.CutSuffix(out[len(marks):], header("/dev/null")+header("/dev/null"))
	if !ok || strings.Count(rest, " <==\n") != strings.Count(marks, "y") {
		return nil, garbled("head")
	}
	found := make(map[string]probe.Result[string], len(paths))
	for i := len(paths) - 1; i >= 0; i-- {
		if marks[i] != 'y' {
			continue
		}
		at := strings.LastIndex(rest, header(paths[i]))
		if at < 0 {
			return nil, garbled("head")
		}
		found[paths[i]], rest = probe.Result[string]{Value: rest[at+len(header(paths[i])):]}, rest[:at]
	}
	return found, nil
}

// regularOnly opens a script that reads "$1", so that it never waits on a FIFO or a device.
const regularOnly = `case $1 in /proc/kmsg|*/trace_pipe) false;; *) [ -f "$1" ];; esac || { echo 'not a regular file' >&2; exit 1; }
`

// beginning reads up to "$2" bytes of one file.
var beginning = probe.One("head of one file", regularOnly+`head -c "$2" "$1" && echo end`, func(args []string, a probe.Answer) (string, error) {
	return complete(a, fmt.Sprintf("cannot read %q", args[0]))
})

// document is a file whose content a step reads.
type document struct {
	file
	start probe.Fact[string]
}

func needDocument(plan probe.Planner, path string) document {
	return document{needFile(plan, path), beginnings.Need(plan, operand(path))}
}

// read returns the content, or with whole false only its start, if it is longer than limit.
// Beyond smallFile it costs a round trip, and so does finding out why a file was not read with the others.
func (d document) read(c *step.Context, info fileInfo, limit int) (data string, whole bool, err error) {
	if info.size > int64(limit) {
		limit = smallFile
	}
	data, err = d.start.Read(c)
	if err != nil || len(data) > smallFile && limit > smallFile {
		data, err = beginning.Of(operand(d.path), strconv.Itoa(limit+1)).Read(c)
	}
	return data, len(data) <= limit, err
}

// largestDocument is the most that is fetched of a file that has to be parsed.
const largestDocument = 16 << 20

// readAll returns the whole content.
func (d document) readAll(c *step.Context, info fileInfo) (string, error) {
	data, whole, err := d.read(c, info, largestDocument)
	if err == nil && !whole {
		return "", fmt.Errorf("%q is larger than %d MiB, the most that is fetched to be parsed", d.path, largestDocument>>20)
	}
	return data, err
}

// readIfThere returns the content of one of the system's own files.
func (d document) readIfThere(c *step.Context) (data string, there bool, err error) {
	info, err := d.stat(c)
	if err != nil || info.kind != regular {
		return "", false, err
	}
	data, err = d.readAll(c, info)
	return data, true, err
}

func digestOf(data string) string {
	sum := sha256.Sum256([]byte(data))
	return hex.EncodeToString(sum[:])
}

// changesByItself reports a file whose content would drift every night.
func changesByItself(path string) bool {
	return strings.HasSuffix(path, ".log") || strings.HasSuffix(path, ".pid") || strings.Contains(path, "/log/") || strings.Contains(path, "/logs/") ||
		strings.HasPrefix(path, "/proc/") || strings.HasPrefix(path, "/sys/")
}

func (f file) trackDigest(finding step.Finding, digest string) step.Finding {
	if changesByItself(f.path) {
		return finding
	}
	return finding.Track("file "+f.path, "SHA-256", digest)
}

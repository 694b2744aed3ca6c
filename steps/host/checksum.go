package host

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/probe"
	"github.com/punchlist-dev/punchlist/internal/step"
)

func checksumSteps() []step.Def {
	return []step.Def{{
		Phrase:  `the file {path} should have sha-256|sha256 {digest}`,
		Help:    "The checksum is worked out on the host.",
		Example: `Then the file "/etc/motd" should have SHA-256 "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"`,
		Check: func(a *step.Args) step.Judge {
			want := strings.ToLower(a.Text("digest"))
			if !isDigest(want) {
				a.Reject("a SHA-256 checksum is 64 hexadecimal digits, not %q", a.Text("digest"))
			}
			return judgeDigest(a, func(_ *step.Context, digest string) (step.Finding, error) {
				return step.Finding{Holds: digest == want, Observed: "SHA-256 " + digest}, nil
			})
		},
	}, {
		Phrase:  `the file {path} should be the same as the local file {local}`,
		Help:    "Byte for byte, by checksum. The local path is relative to the feature file.",
		Example: `Then the file "/etc/nginx/nginx.conf" should be the same as the local file "files/nginx.conf"`,
		Check: func(a *step.Args) step.Judge {
			local := a.Name("local")
			return judgeDigest(a, func(c *step.Context, digest string) (step.Finding, error) {
				want, err := localDigest(c.Dir, local)
				return step.Finding{Holds: digest == want, Observed: fmt.Sprintf("SHA-256 %s; the local file has %s", digest, want)}, err
			})
		},
	}}
}

var checksum = probe.One("sha256sum", regularOnly+`if command -v sha256sum >/dev/null; then sha256sum <"$1"; else shasum -a 256 <"$1"; fi`,
	func(args []string, a probe.Answer) (string, error) {
		digest, _, _ := strings.Cut(a.Stdout, " ")
		if a.Status != 0 || !isDigest(digest) {
			return "", refused(a, fmt.Sprintf("cannot work out the checksum of %q", args[0]))
		}
		return digest, nil
	})

func isDigest(s string) bool {
	return len(s) == 2*sha256.Size && strings.Trim(s, "0123456789abcdef") == ""
}

func judgeDigest(a *step.Args, verdict func(c *step.Context, digest string) (step.Finding, error)) step.Judge {
	f := needFile(a, pathArg(a))
	sum := checksum.Need(a, operand(f.path))
	return f.judge(plainFile, func(c *step.Context, _ fileInfo) (step.Finding, error) {
		digest, err := sum.Read(c)
		if err != nil {
			return step.Finding{}, err
		}
		finding, err := verdict(c, digest)
		return f.trackDigest(finding, digest), err
	})
}

func localDigest(dir, path string) (string, error) {
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return "", fmt.Errorf("the local file %s is not a regular file", path)
	}
	f, err := os.Open(path)
	if err != nil {
		return "", step.WithHint(fmt.Errorf("the local file: %w", err), "a relative path starts at the feature file's folder")
	}
	defer f.Close()
	sum := sha256.New()
	if _, err := io.Copy(sum, f); err != nil {
		return "", fmt.Errorf("the local file: %w", err)
	}
	return hex.EncodeToString(sum.Sum(nil)), nil
}

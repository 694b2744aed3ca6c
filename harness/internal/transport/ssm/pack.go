package ssm

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"errors"
	"io"
	"strings"
)

func pack(script string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = io.WriteString(w, script) // writing to memory cannot fail
	_ = w.Close()
	return base64.StdEncoding.EncodeToString(packed.Bytes())
}

// unpack splits what run.sh packed: standard output, ID.1, ID.3, standard error, ID.2.
// What follows ID.1 or ID.2 is from a background child, after the script had ended.
func unpack(answer, id string, limit int) (stdout, stderr []byte, err error) {
	r, err := gzip.NewReader(base64.NewDecoder(base64.StdEncoding, strings.NewReader(answer)))
	if err != nil {
		return nil, nil, damaged(err)
	}
	// Each stream was cut off near the limit, or near twice that by a shell that counts in blocks of 1 KiB.
	most := 4 * (int64(min(limit, 1<<30)) + 2048)
	data, err := io.ReadAll(io.LimitReader(r, most))
	if err != nil {
		return nil, nil, damaged(err)
	}
	if int64(len(data)) == most {
		return nil, nil, tooLarge(limit)
	}
	stdout, stderr, _ = bytes.Cut(data, []byte(id+".3"))
	stdout, _, wholeOut := bytes.Cut(stdout, []byte(id+".1"))
	stderr, _, wholeErr := bytes.Cut(stderr, []byte(id+".2"))
	switch {
	case len(stdout)+len(stderr) > limit:
		return nil, nil, tooLarge(limit)
	case !wholeOut || !wholeErr:
		return nil, nil, damaged(errors.New("its end is missing"))
	}
	return stdout, stderr, nil
}

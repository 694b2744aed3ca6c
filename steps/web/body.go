package web

import (
	"compress/gzip"
	"compress/zlib"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/punchlist-dev/punchlist/internal/step"
)

// readBody returns a whole body as text, or an error: a part of one is never judged.
func readBody(c *step.Context, incoming *http.Response) (string, error) {
	switch {
	case incoming.Request.Method == http.MethodHead:
		return "", errNoBody
	case incoming.ContentLength == 0:
		return "", nil
	}
	body, err := decompress(incoming)
	var data []byte
	if err == nil {
		data, err = readAll(c, body)
	}
	switch {
	case timedOut(err), err != nil && incoming.Request.Context().Err() != nil:
		return "", step.WithHint(fmt.Errorf("the body did not end within %s", c.Timeout), "raise --timeout")
	case err != nil:
		return "", fmt.Errorf("reading the body: %w", err)
	}
	_, parameters, _ := mime.ParseMediaType(incoming.Header.Get("Content-Type"))
	if charset, unknown := htmlindex.Get(parameters["charset"]); unknown == nil {
		data, err = charset.NewDecoder().Bytes(data)
	}
	return string(data), err
}

var errNoBody = errors.New("the response to a HEAD request has no body to check")

func decompress(incoming *http.Response) (body io.Reader, err error) {
	body = incoming.Body
	codings := strings.FieldsFunc(strings.Join(incoming.Header.Values("Content-Encoding"), ","), func(r rune) bool { return r == ',' || r == ' ' })
	for _, coding := range slices.Backward(codings) {
		switch strings.ToLower(coding) {
		case "identity":
		case "gzip", "x-gzip":
			body, err = gzip.NewReader(body)
		case "deflate":
			body, err = zlib.NewReader(body)
		default:
			err = step.WithHint(fmt.Errorf("it is compressed with %q, and only gzip and deflate can be read", coding), "leave that out of Accept-Encoding")
		}
		if err != nil {
			return nil, err
		}
	}
	return body, nil
}

func readAll(c *step.Context, from io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(from, int64(c.Limit)+1))
	if len(data) > c.Limit {
		return nil, step.WithHint(fmt.Errorf("it is larger than the limit of %d bytes", c.Limit), "raise --max-output")
	}
	return data, err
}

// readLocal reads a file on the machine that runs Punchlist, relative to the feature.
func readLocal(c *step.Context, what, path string) ([]byte, error) {
	if !filepath.IsAbs(path) {
		path = filepath.Join(c.Dir, path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, step.WithHint(fmt.Errorf("the %s: %w", what, err), "a relative path starts at the feature file's folder")
	}
	defer file.Close()
	data, err := readAll(c, file)
	if err != nil {
		return nil, fmt.Errorf("the %s %s: %w", what, path, err)
	}
	return data, nil
}

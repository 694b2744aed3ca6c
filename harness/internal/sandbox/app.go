package sandbox

import (
	"compress/gzip"
	"net/http"
	"os"
	"path/filepath"
	"strings"
)

// app serves the page that its config file names.
type app string

func (dir app) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path != "/" {
		http.NotFound(w, r)
		return
	}
	settings, err := dir.settings()
	var page []byte
	if err == nil {
		page, err = os.ReadFile(filepath.Join(string(dir), settings["index"]))
	}
	if err != nil {
		http.Error(w, "the index page cannot be read", http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/html")
	if settings["gzip"] != "on" || !strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
		_, _ = w.Write(page)
		return
	}
	w.Header().Set("Content-Encoding", "gzip")
	compressed := gzip.NewWriter(w)
	_, _ = compressed.Write(page)
	_ = compressed.Close()
}

func (dir app) settings() (map[string]string, error) {
	config, err := os.ReadFile(filepath.Join(string(dir), configFile))
	settings := map[string]string{}
	for line := range strings.Lines(string(config)) {
		key, value, _ := strings.Cut(strings.TrimRight(line, ";\n"), " ")
		settings[key] = value
	}
	return settings, err
}

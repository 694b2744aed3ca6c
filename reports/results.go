package reports

import (
	"bufio"
	"bytes"
	"encoding/json"
)

// jsonWriter writes a document piece by piece, so that a fleet's is never in memory as a whole.
type jsonWriter struct {
	*bufio.Writer
	piece   bytes.Buffer
	encoder *json.Encoder
	err     error
}

func newJSONWriter(w *bufio.Writer, escapeHTML bool) *jsonWriter {
	j := &jsonWriter{Writer: w}
	j.encoder = json.NewEncoder(&j.piece)
	j.encoder.SetEscapeHTML(escapeHTML)
	return j
}

func (j *jsonWriter) raw(text string) { _, _ = j.WriteString(text) }

// value writes v as JSON.
func (j *jsonWriter) value(v any) { j.encode(v, "\n") }

// open writes the object v without its closing brace, for more members to follow.
func (j *jsonWriter) open(v any) { j.encode(v, "}\n") }

func (j *jsonWriter) encode(v any, drop string) {
	j.piece.Reset()
	if err := j.encoder.Encode(v); err != nil {
		j.err = err
	}
	_, _ = j.Write(bytes.TrimSuffix(j.piece.Bytes(), []byte(drop)))
}

// array writes n items, one a line.
func (j *jsonWriter) array(n int, item func(i int)) {
	j.raw("[")
	for i := range n {
		if i > 0 {
			j.raw(",")
		}
		j.raw("\n")
		item(i)
	}
	j.raw("\n]")
}

// lists ends an open object with its targets and cases.
func (j *jsonWriter) lists(targets []Target, cases []Case) {
	j.raw(",\n\"targets\":")
	j.array(len(targets), func(i int) { j.value(&targets[i]) })
	j.raw(",\n\"cases\":")
	j.array(len(cases), func(i int) {
		c := cases[i]
		if c.Steps == nil {
			c.Steps = []Step{}
		}
		j.value(&c)
	})
}

func (j *jsonWriter) memory(key string, m *Memory) {
	if m == nil {
		return
	}
	j.raw(",\n\"" + key + "\":")
	j.open(struct {
		*Memory
		Targets []Target `json:"targets,omitempty"`
		Cases   []Case   `json:"cases,omitempty"`
	}{Memory: m})
	j.lists(m.Targets, m.Cases)
	j.raw("}")
}

func writeResults(w *bufio.Writer, r *Results) error {
	head := *r
	head.Format, head.Carried, head.Share = Format, nil, nil
	j := newJSONWriter(w, false)
	j.open(struct {
		*Results
		Targets []Target `json:"targets,omitempty"` // these two hide the embedded ones
		Cases   []Case   `json:"cases,omitempty"`
	}{Results: &head})
	j.lists(r.Targets, r.Cases)
	j.memory("carried", r.Carried)
	j.memory("baseline_share", r.Share)
	j.raw("}\n")
	return j.err
}

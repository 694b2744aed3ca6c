package shell

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// However the bytes arrive, and however much they look like a mark, each frame comes out as it went in.
func TestFramingProperty(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const nonce, limit = "NONCE", 20
		piece := rapid.SampledFrom([]string{"\n", "NONC", "\nNONCE", "\nNONCE\n", "\x00", "\xff", "0", "x "})
		var want, got []frame
		var wire string
		for i := range rapid.IntRange(0, 6).Draw(t, "frames") {
			f := frame{tag: strconv.Itoa(i), data: strings.Join(rapid.SliceOfN(piece, 0, 8).Draw(t, "data"), "")}
			wire += f.data + "\n" + nonce + " " + f.tag + "\n"
			if len(f.data) > limit {
				f.data, f.overflow = "", true
			}
			want = append(want, f)
		}
		s := newSplitter(nonce, limit, func(f frame) {
			if f.tag != "" { // not the early notice of an overflow
				got = append(got, f)
			}
		})
		for wire != "" {
			n := rapid.IntRange(1, len(wire)).Draw(t, "chunk")
			_, _ = s.Write([]byte(wire[:n]))
			wire = wire[n:]
		}
		if !slices.Equal(got, want) {
			t.Fatalf("got %+v, want %+v", got, want)
		}
	})
}

func TestOverflowKeepsNoData(t *testing.T) {
	overflows := 0
	s := newSplitter("N", 100, func(frame) { overflows++ })
	for range 1000 {
		_, _ = s.Write(make([]byte, 64))
	}
	if overflows != 1 || len(s.buffer) > 100 {
		t.Errorf("%d notices, %d bytes kept", overflows, len(s.buffer))
	}
}

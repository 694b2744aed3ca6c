// Package textfile is the one place where files that people save become text.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// MaxSize is the most that a feature, config, variables, inventory or waivers file may hold.
const MaxSize = 16 << 20

// Read returns the decoded text of a file. Its errors name the file.
func Read(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, MaxSize+1))
	if err != nil {
		return "", err
	}
	if len(data) > MaxSize {
		return "", fmt.Errorf("%s: larger than the limit of %d MiB; split it", path, MaxSize>>20)
	}
	text, err := Decode(data)
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

// Decode turns UTF-8, UTF-16, UTF-32 or Windows-1252 into UTF-8 with "\n" line ends and no byte-order mark.
func Decode(data []byte) (string, error) {
	if enc, unit := wideEncoding(data); enc != nil {
		if len(data)%unit != 0 {
			return "", errors.New("it is UTF-16 or UTF-32, but ends in the middle of a character; save it as UTF-8")
		}
		decoded, err := enc.NewDecoder().Bytes(data)
		if err != nil {
			return "", fmt.Errorf("not readable as UTF-16 or UTF-32: %w", err)
		}
		data = decoded
	} else if !utf8.Valid(data) {
		decoded, err := legacy(data)
		if err != nil {
			return "", err
		}
		data = decoded
	}
	data = bytes.TrimSuffix(data, []byte{0x1a}) // DOS's end-of-file mark
	if i := bytes.IndexByte(data, 0); i >= 0 {
		return "", fmt.Errorf("line %d: a NUL byte; this is not a text file", lineAt(data, i))
	}
	text := strings.TrimLeft(string(data), "\ufeff")
	if !strings.Contains(text, "\r") {
		return text, nil
	}
	return strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text), nil
}

func wideEncoding(data []byte) (enc encoding.Encoding, unit int) {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	ascii := func(i int) bool { return len(data) >= 4 && data[i] != 0 && data[1-i] == 0 && data[3-i] == 0 }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4
	case starts("\xff\xfe"), ascii(0):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), 2
	case starts("\xfe\xff"), ascii(1):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), 2
	}
	return nil, 0
}

// legacy reads Windows-1252, unless the bytes show that this would be a guess.
func legacy(data []byte) ([]byte, error) {
	firstBad, multibyte, run := -1, false, 0
	for i := 0; i < len(data); {
		r, size := utf8.DecodeRune(data[i:])
		if r == utf8.RuneError && size == 1 {
			if firstBad < 0 {
				firstBad = i
			}
			if data[i] >= 0xc0 {
				run++
			}
			// Western words never have this many accented letters in a row; Cyrillic and Greek ones do.
			if run > 3 || charmap.Windows1252.DecodeByte(data[i]) == utf8.RuneError {
				return nil, fmt.Errorf("line %d: neither UTF-8 nor Windows-1252; save the file as UTF-8", lineAt(data, i))
			}
		} else {
			run, multibyte = 0, multibyte || size > 1
		}
		i += size
	}
	if multibyte {
		return nil, fmt.Errorf("line %d: byte 0x%X is not UTF-8, though other text in the file is; save it all as UTF-8",
			lineAt(data, firstBad), data[firstBad])
	}
	return charmap.Windows1252.NewDecoder().Bytes(data)
}

func lineAt(data []byte, offset int) int { return 1 + bytes.Count(data[:offset], []byte("\n")) }

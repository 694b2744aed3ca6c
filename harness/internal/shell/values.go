package shell

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/punchlist-dev/punchlist/internal/phrase"
	"github.com/punchlist-dev/punchlist/internal/probe"
)

// standIn takes a value's place while the command is parsed.
const standIn = "\ue000"

// maxCommand is just under what Linux takes in one argument or environment variable.
const maxCommand = 127 << 10

// PlaceValues returns the command with a reference to an environment variable where each value stood,
// and the lines that export those. A value is never part of the text that a shell parses.
func PlaceValues(command phrase.Text) (text, exports string, err error) {
	if strings.ContainsRune(command.String(), 0) {
		return "", "", errors.New("the command holds a NUL byte, which no shell can take")
	}
	if size := len(command.String()); size > maxCommand {
		return "", "", fmt.Errorf("the command and its values are %d bytes, past the limit of %d KiB", size, maxCommand>>10)
	}
	if !slices.ContainsFunc(command, func(p phrase.Part) bool { return p.Kind == phrase.Data }) {
		return command.String(), "", nil
	}
	var skeleton strings.Builder
	offsets := make([]uint, len(command))
	for i, part := range command {
		if part.Kind != phrase.Data {
			skeleton.WriteString(part.Value)
			continue
		}
		offsets[i] = uint(skeleton.Len())
		skeleton.WriteString(standIn)
	}
	file, err := syntax.NewParser().Parse(strings.NewReader(skeleton.String()), "")
	if err != nil {
		return "", "", fmt.Errorf("variables can only be put into a command that parses as sh or bash: %w", err)
	}
	for i, part := range command {
		if part.Kind != phrase.Data {
			text += part.Value
			continue
		}
		name := "PUNCHLIST_VALUE_" + strconv.Itoa(i)
		reference, err := refer(enclosing(file, offsets[i]), name, part.Value, escaping(text))
		if err != nil {
			return "", "", err
		}
		text += reference
		exports += "export " + name + "=" + probe.Quote(part.Value) + "\n"
	}
	return text, exports, nil
}

// escaping reports whether text ends in a backslash that would take the next character.
func escaping(text string) bool { return (len(text)-len(strings.TrimRight(text, `\`)))%2 == 1 }

// enclosing returns the nodes around the literal at an offset, outermost first.
func enclosing(file *syntax.File, offset uint) []syntax.Node {
	var path, found []syntax.Node
	syntax.Walk(file, func(n syntax.Node) bool {
		if n == nil {
			path = path[:len(path)-1]
			return true
		}
		path = append(path, n)
		switch n.(type) {
		case *syntax.Lit, *syntax.SglQuoted:
			if n.Pos().Offset() <= offset && offset < n.End().Offset() {
				found = slices.Clone(path)
			}
		}
		return true
	})
	return found
}

// refer spells a reference that expands to exactly the value, as one word, in the place that path leads to.
func refer(path []syntax.Node, name, value string, escaped bool) (string, error) {
	if inArithmetic(path) {
		if _, err := strconv.Atoi(value); err != nil {
			return "", errors.New("a variable in shell arithmetic must be a whole number")
		}
		return value, nil
	}
	guard := ""
	if escaped {
		guard = `\`
	}
	for i, node := range slices.Backward(path) {
		switch n := node.(type) {
		case *syntax.SglQuoted:
			if n.Dollar {
				return guard + `'"$` + name + `"$'`, nil
			}
			return `'"$` + name + `"'`, nil
		case *syntax.DblQuoted:
			return guard + `""$` + name + `""`, nil
		case *syntax.Redirect:
			if path[i+1] != syntax.Node(n.Hdoc) {
				return guard + `"$` + name + `"`, nil
			}
			if word := n.Word.Lit(); word == "" || strings.Contains(word, `\`) {
				return "", errors.New("a variable cannot be put into a here-document whose end word is quoted; write <<EOF")
			}
			return guard + "${" + name + "}", nil
		case *syntax.Stmt, *syntax.ParamExp:
			return guard + `"$` + name + `"`, nil
		}
	}
	return `"$` + name + `"`, nil // in a comment
}

// inArithmetic finds the one place where bash evaluates what a variable holds.
func inArithmetic(path []syntax.Node) bool {
	for i, node := range slices.Backward(path) {
		switch n := node.(type) {
		case *syntax.ArithmExp, *syntax.ArithmCmd, *syntax.LetClause, *syntax.CStyleLoop:
			return true
		case *syntax.BinaryTest:
			if n.Op >= syntax.TsEql && n.Op <= syntax.TsGtr {
				return true
			}
		case *syntax.ParamExp:
			if next := path[i+1]; next == syntax.Node(n.Index) || n.Slice != nil {
				return true
			}
		case *syntax.Stmt:
			return false
		}
	}
	return false
}

package setting

import (
	"fmt"
	"io"
	"strings"

	"github.com/antchfx/xmlquery"
)

// lookupXML takes a path such as Server.Connector[0].@port, or an XPath when the key starts with a slash.
func lookupXML(text, key string) (string, bool, error) {
	// The text is UTF-8 by now, whatever it declares.
	decoded := func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	document, err := xmlquery.ParseWithOptions(strings.NewReader(text), xmlquery.ParserOptions{
		Decoder: &xmlquery.DecoderOptions{Strict: true, CharsetReader: decoded},
	})
	if err != nil {
		return "", false, invalid(XML, lineIn(err))
	}
	find := findByPath
	if strings.HasPrefix(key, "/") {
		find = findByXPath
	}
	nodes, err := find(document, key)
	switch {
	case err != nil || len(nodes) == 0:
		return "", false, err
	case len(nodes) > 1:
		return "", false, fmt.Errorf("%q fits %d places in the XML; choose one with an index", key, len(nodes))
	case nodes[0].Type == xmlquery.AttributeNode:
		return nodes[0].InnerText(), true, nil
	}
	return strings.TrimSpace(nodes[0].InnerText()), true, nil
}

func findByXPath(document *xmlquery.Node, key string) (nodes []*xmlquery.Node, err error) {
	defer func() {
		// The library panics on a function's bad argument, and may quote the content as it does.
		if recover() != nil {
			nodes, err = nil, fmt.Errorf("the XPath %q cannot be evaluated", key)
		}
	}()
	if nodes, err = xmlquery.QueryAll(document, key); err != nil {
		return nil, fmt.Errorf("%q is not an XPath: %w", key, err)
	}
	return nodes, nil
}

func findByPath(document *xmlquery.Node, key string) ([]*xmlquery.Node, error) {
	if at := strings.LastIndexByte(key, '@'); at > 0 && key[at-1] != '.' {
		key = key[:at] + "." + key[at:]
	}
	path, err := parsePath(key)
	if err != nil {
		return nil, err
	}
	if nodes, ok := descend([]*xmlquery.Node{document}, path, xmlChildren); ok {
		return nodes, nil
	}
	return nil, nil
}

func xmlChildren(parents []*xmlquery.Node, name string) (children []*xmlquery.Node, found bool) {
	if picked, ok := item(parents, name); ok {
		return []*xmlquery.Node{picked}, true
	}
	for _, parent := range parents {
		for _, attribute := range parent.Attr {
			if name == "@"+attribute.Name.Local || name == "@"+attribute.Name.Space+":"+attribute.Name.Local {
				value := &xmlquery.Node{Type: xmlquery.TextNode, Data: attribute.Value}
				children = append(children, &xmlquery.Node{Type: xmlquery.AttributeNode, FirstChild: value})
			}
		}
		for child := parent.FirstChild; child != nil; child = child.NextSibling {
			if child.Type == xmlquery.ElementNode && (name == child.Data || name == child.Prefix+":"+child.Data) {
				children = append(children, child)
			}
		}
	}
	return children, len(children) > 0
}

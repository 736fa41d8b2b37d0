package logfile

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/toptrace/toptrace/internal/logfile/plain"
)

const (
	maxXMLDepth = 64
	// maxEventElements leaves ten for each activity of the widest event.
	maxEventElements = 100_000
)

// element is an XES element: a log, a trace, an event or an attribute.
type element struct {
	name, key, value string
	children         []element
}

// xmlReader walks a document one element at a time.
type xmlReader struct {
	text    *plain.Text
	decoder *xml.Decoder
	depth   int
	held    int // elements of the current event
	// skipped is the line ends before the decoder's first byte.
	skipped int
}

// newXMLReader skips the declaration: the text is UTF-8 by now, and
// encoding/xml refuses version 1.1.
func newXMLReader(text *plain.Text) *xmlReader {
	r := bufio.NewReaderSize(text, 32<<10)
	x := &xmlReader{text: text, decoder: xml.NewDecoder(r)}
	if bytes.HasPrefix(bytes.TrimSpace(text.Head), []byte("<?xml ")) {
		// The decoder meets any error again.
		declaration, _ := r.ReadSlice('>')
		x.skipped = bytes.Count(declaration, []byte{'\n'})
	}
	return x
}

func (x *xmlReader) line() uint32 {
	line, _ := x.decoder.InputPos()
	return uint32(line + x.skipped)
}

// next returns the next child of the open element, without its children, or
// false at that element's end.
func (x *xmlReader) next() (e element, ok bool, err error) {
	for {
		token, err := x.decoder.Token()
		if errors.Is(err, io.EOF) {
			return e, false, nil
		} else if err != nil {
			return e, false, x.explain(err)
		}
		switch token := token.(type) {
		case xml.EndElement:
			x.depth--
			return e, false, nil
		case xml.StartElement:
			if x.depth++; x.depth > maxXMLDepth {
				return e, false, x.explain(fmt.Errorf("the XML nests deeper than the limit of %d levels; flatten it", maxXMLDepth))
			}
			e.name = token.Name.Local
			for _, a := range token.Attr {
				switch a.Name.Local {
				case "key":
					e.key = strings.TrimSpace(a.Value)
				case "value":
					e.value = strings.TrimSpace(a.Value)
				}
			}
			return e, true, nil
		}
	}
}

// children appends all that is inside the open element. The <values> wrapper
// of a list is left out.
func (x *xmlReader) children(dst []element) ([]element, error) {
	for {
		child, ok, err := x.next()
		if !ok {
			return dst, err
		}
		if x.held++; x.held > maxEventElements {
			return dst, x.explain(fmt.Errorf("the event has more than the limit of %d elements; remove attributes from it", maxEventElements))
		}
		if child.name == "values" {
			dst, err = x.children(dst)
		} else {
			child.children, err = x.children(nil)
			dst = append(dst, child)
		}
		if err != nil {
			return dst, err
		}
	}
}

// each visits the children of the open element. The visitor must read or skip each.
func (x *xmlReader) each(visit func(element) error) error {
	for {
		x.text.Mark()
		x.held = 0
		child, ok, err := x.next()
		if !ok {
			return err
		}
		if err := visit(child); err != nil {
			return err
		}
	}
}

func (x *xmlReader) skip(element) error { return x.each(x.skip) }

func (x *xmlReader) explain(err error) error {
	if hasLine(err) {
		return err
	}
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		if strings.Contains(syntax.Msg, "unexpected EOF") {
			err = errors.New("the XML is cut off; copy or write the file again")
		} else {
			err = fmt.Errorf("the XML is broken (%.200s); mend it there", strings.Map(visible, syntax.Msg))
		}
	}
	return &plain.Error{Line: int(x.line()), Err: err}
}

func visible(r rune) rune {
	if !unicode.IsPrint(r) {
		return '\ufffd'
	}
	return r
}

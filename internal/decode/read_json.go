package decode

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
)

type jsonReader struct {
	builder
	dec   *json.Decoder
	lines lineIndex
}

func readJSON(b builder, text []byte) (*Value, *Error) {
	r := &jsonReader{b, json.NewDecoder(bytes.NewReader(text)), indexLines(text)}
	r.dec.UseNumber()
	if len(bytes.TrimSpace(text)) == 0 {
		return &Value{At: r.at(0)}, nil
	}
	// Unmarshal gives a syntax error's place in the file, which Token does not.
	var syntax *json.SyntaxError
	if err := json.Unmarshal(text, new(json.RawMessage)); errors.As(err, &syntax) {
		return nil, r.at(r.lines.line(int(syntax.Offset)-1)).Errorf(
			"not valid JSON (%v); check the brackets and quotes, and remove any comment or trailing comma", err)
	}
	return r.read(0)
}

func (r *jsonReader) token() (json.Token, Position, *Error) {
	tok, err := r.dec.Token()
	at := r.at(r.lines.line(int(r.dec.InputOffset()) - 1))
	if err != nil {
		return nil, at, at.Errorf("not valid JSON (%v); check the brackets and quotes", err)
	}
	return tok, at, nil
}

func (r *jsonReader) read(depth int) (*Value, *Error) {
	tok, at, err := r.token()
	if err != nil {
		return nil, err
	}
	v, err := r.value(Null, at, depth)
	if err != nil {
		return nil, err
	}
	switch tok {
	case nil:
		return v, nil
	case json.Delim('['):
		v.Kind = List
	case json.Delim('{'):
		v.Kind = Mapping
	default:
		v.Kind, v.Text = Scalar, fmt.Sprint(tok)
		return v, nil
	}
	for r.dec.More() {
		if v.Kind == Mapping {
			if tok, at, err = r.token(); err != nil {
				return nil, err
			}
		}
		child, err := r.read(depth + 1)
		if err != nil {
			return nil, err
		}
		if v.Kind == List {
			v.Items = append(v.Items, child)
		} else if err := v.Add(fmt.Sprint(tok), at, child); err != nil {
			return nil, err
		}
	}
	_, _, err = r.token()
	return v, err
}

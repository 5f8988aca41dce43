package report

import (
	"encoding/json"
	"fmt"
	"io"
	"os"

	"github.com/tanglenet/tanglenet/internal/textfile"
)

// ReadJSON decodes a file into v. The error uses what to name the kind of file that was
// expected.
func ReadJSON(path, what string, v any) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	if err := json.NewDecoder(textfile.NewReader(file)).Decode(v); err != nil {
		return fmt.Errorf("%s is not %s (%w); restore it, or make it again", path, what, err)
	}
	return nil
}

// EncodeJSON writes v as indented JSON, the format of every result file.
func EncodeJSON(w io.Writer, v any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(v)
}

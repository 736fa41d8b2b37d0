package logfile

import (
	"errors"

	"github.com/toptrace/toptrace/internal/logfile/plain"
)

func readTable(*plain.Text, *builder) error {
	return errors.New("the file is neither XES nor JSON, and tables are not read yet")
}

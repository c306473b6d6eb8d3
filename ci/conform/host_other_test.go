//go:build !netbsd

package conform_test

import (
	"errors"
	"testing"

	"github.com/nbsysctl/nbsysctl/ci/conform"
)

func TestHostIsUnsupported(t *testing.T) {
	if _, err := conform.Host(); !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("got %v, want %v", err, errors.ErrUnsupported)
	}
}

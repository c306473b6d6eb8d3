//go:build unix

package vm

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

func TestAnotherUsersFileIsRefusedBeforeTheBoot(t *testing.T) {
	needHost(t)
	if os.Geteuid() != 0 {
		t.Skip("needs root, to act as two users")
	}
	const user = 1000
	dir := t.TempDir()
	theirs, shared, own := writeFile(t, dir, "theirs", nil), writeFile(t, dir, "shared", nil), writeFile(t, dir, "own", nil)
	testkit.Check(t, errors.Join(os.Chmod(filepath.Dir(dir), 0o755), os.Chmod(dir, 0o777),
		os.Chmod(theirs, 0o644), os.Chmod(shared, 0o666), os.Chmod(own, 0o444), os.Chown(own, user, -1)))
	testkit.Check(t, syscall.Seteuid(user))
	defer syscall.Seteuid(0)
	wantError(t, checkOutput(theirs), "belongs to another user")
	testkit.Check(t, errors.Join(checkOutput(shared), checkOutput(own)))
}

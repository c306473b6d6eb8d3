package record

import (
	"strings"
	"syscall"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/unix"
)

// The kernel is told of more room than there is, which is what a handler that
// ignores the length assumes.
func TestKernelCannotWritePastTheSlack(t *testing.T) {
	b := new(Buffer)
	defer b.drop()
	old, err := b.Sized(4)
	testkit.Check(t, err)
	last := old[cap(old)-4 : cap(old)]
	if _, err := unix.Sysctl([]int32{abi.CTL_KERN, abi.KERN_MAXPROC}, last, nil); err != nil {
		t.Errorf("the end of the slack: %v", err)
	}
	want := abi.EFAULT
	if release, _ := syscall.Sysctl("kern.osrelease"); strings.HasPrefix(release, "7.") {
		want = abi.EACCES // its word for a page that is mapped but protected
	}
	if _, err := unix.Sysctl([]int32{abi.CTL_KERN, abi.KERN_MAXPROC}, b.mapping[cap(old):], nil); err != want {
		t.Errorf("past the slack: %v, want %v", err, want)
	}
}

package qcow2

import (
	"bytes"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// TestQEMUReadsTheImage has enough clusters to need several of each kind of table.
func TestQEMUReadsTheImage(t *testing.T) {
	if _, err := exec.LookPath("qemu-img"); err != nil {
		t.Skip("needs qemu-img")
	}
	dir := t.TempDir()
	image, err := os.Create(filepath.Join(dir, "image"))
	testkit.Check(t, err)
	defer image.Close()
	want := make([]byte, 24<<20)
	w := NewWriter(image, int64(len(want)))
	for _, part := range [][2]int{{23 << 20, 24 << 20}, {0, clusterSize}, {3 * clusterSize, 17 << 20}} {
		rand.NewChaCha8([32]byte{byte(part[1] >> 20)}).Read(want[part[0]:part[1]])
		if _, err := w.WriteAt(want[part[0]:part[1]], int64(part[0])); err != nil {
			t.Fatal(err)
		}
	}
	testkit.Check(t, w.Close())
	raw := filepath.Join(dir, "raw")
	for _, args := range [][]string{{"check", image.Name()}, {"convert", "-O", "raw", image.Name(), raw}} {
		if out, err := exec.Command("qemu-img", args...).CombinedOutput(); err != nil {
			t.Fatalf("qemu-img %s: %v\n%s", args[0], err, out)
		}
	}
	if got, err := os.ReadFile(raw); err != nil || !bytes.Equal(got, want) {
		t.Errorf("the disk reads back differently, as %d bytes, %v", len(got), err)
	}
}

func TestPartOfAClusterIsRefused(t *testing.T) {
	if _, err := NewWriter(nil, 1<<20).WriteAt(make([]byte, 512), 0); err == nil {
		t.Error("the rest of the cluster would hide the backing file")
	}
}

package vm

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/bootimage"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/hostfile"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/userland"
)

// maxKernel is several times the size of a GENERIC kernel with debugging data.
const maxKernel = 512 << 20

// kernelImage returns the file for QEMU's -kernel.
func (p *plan) kernelImage(ctx context.Context) (cachedFile, error) {
	file := p.Kernel
	if file == "" {
		var err error
		if file, err = p.downloadKernel(ctx); err != nil {
			return cachedFile{}, err
		}
	}
	image, err := p.bootImage(ctx, file, bootimage.Options{Root: p.port.rootDevice(), Disable: p.port.disable})
	if err != nil {
		return image, fmt.Errorf("kernel %s: %w", file, hintAbsolute(err, file))
	}
	return image, nil
}

func (p *plan) bootImage(ctx context.Context, file string, opts bootimage.Options) (cachedFile, error) {
	return p.cache.get(ctx, entryName("boot", p.port, fmt.Sprint(opts, hostfile.Stat(file).Stamp)), func(f *os.File) error {
		image, err := readKernel(file, p.port)
		if err == nil && p.port.wrap {
			image, err = bootimage.Wrap(image, opts)
		}
		if err == nil {
			_, err = f.Write(image)
		}
		return err
	})
}

// kernelMajor returns the first number of a boot image's release, or 0.
func (p *plan) kernelMajor(ctx context.Context, image cachedFile) (int, error) {
	major, err := p.cache.text(ctx, entryName("major", p.port, image.sum), func() (string, error) {
		kernel, err := os.ReadFile(image.path)
		return strconv.Itoa(bootimage.Major(kernel)), err
	})
	if err != nil {
		return 0, err
	}
	return strconv.Atoi(major)
}

// readKernel returns the kernel uncompressed, if it is one for that port.
func readKernel(file string, p *port) ([]byte, error) {
	kernel, err := readKernelStart(file, maxKernel+1)
	if len(kernel) > maxKernel {
		return nil, tooLarge(maxKernel)
	} else if err != nil {
		return nil, err
	}
	machine, err := bootimage.Identify(kernel)
	if err != nil {
		return nil, err
	}
	if machine != p.machine {
		return nil, fmt.Errorf("it is for %s, and the program is for %s (NBVM_KERNEL_%s names a kernel for that port alone)",
			portOf(machine).name, p.name, strings.ToUpper(p.goarch))
	}
	return kernel, nil
}

// kernelPort returns the port that the start of the file names, or nil. What is
// wrong with a kernel is reported when it is read whole.
func kernelPort(file string) *port {
	head, _ := readKernelStart(file, 64)
	machine, _ := bootimage.Identify(head)
	return portOf(machine)
}

// readKernelStart returns at most n bytes of the kernel, uncompressed.
func readKernelStart(file string, n int64) (start []byte, err error) {
	switch info, err := os.Stat(file); {
	case err != nil:
		return nil, errors.Unwrap(err)
	case !info.Mode().IsRegular():
		return nil, errors.New("not a regular file")
	case info.Size() > maxKernel:
		return nil, tooLarge(maxKernel)
	}
	f, err := os.Open(file)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	kernel, err := userland.Decompress(f)
	if err == nil {
		start, err = io.ReadAll(io.LimitReader(kernel, n))
	}
	if err != nil {
		return nil, fmt.Errorf("cannot unpack it: %w", err)
	}
	return start, nil
}

func tooLarge(limit int) error { return fmt.Errorf("larger than %d MiB", limit>>20) }

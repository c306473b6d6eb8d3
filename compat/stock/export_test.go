package stock

import "github.com/nbsysctl/nbsysctl/compat"

// AsRecorded boots a machine without the nodes that it gets from another recording.
func AsRecorded(opts Options) (*compat.Kernel, error) {
	origin, err := opts.Origin()
	if err != nil {
		return nil, err
	}
	img, _, err := origin.recording()
	if err != nil {
		return nil, err
	}
	describe(&img)
	return compat.Restore(img, compat.Options{})
}

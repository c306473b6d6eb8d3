package gen

import "testing"

// The two come from separate runs of the compiler, on other sets of headers.
func TestWholeAgreesWithTheSysctlInterface(t *testing.T) {
	for _, port := range GoPorts() {
		whole, err := Whole(port)
		if err != nil {
			t.Fatal(err)
		}
		part := builtin(t, port)
		part.m.Stated = nil
		for _, c := range Compare(part, whole) {
			if !c.Append && c.Text != "struct statvfs90: removed" { // the probe declares it, and no header does
				t.Errorf("%s: %s", port, c.Text)
			}
		}
		for _, name := range []string{"SYS___sysctl", "TIOCGETA", "WSDISPLAYIO_GINFO", "SIOCGIFADDR_IN6", "timex", "usb_device_info", "ufs_args"} {
			if !whole.Has(name) {
				t.Errorf("%s lacks %s", port, name)
			}
		}
	}
}

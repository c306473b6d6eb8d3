package mibinfo

// Int reads a number by name. See [Handle.Int].
func (c *Client) Int(name string, args ...int32) (int64, error) { return c.int(nil, name, args) }

// Uint reads an unsigned number by name. See [Handle.Uint].
func (c *Client) Uint(name string, args ...int32) (uint64, error) {
	return c.handle(name).Uint(args...)
}

// Bool reads a bool by name. See [Handle.Bool].
func (c *Client) Bool(name string, args ...int32) (bool, error) { return c.handle(name).Bool(args...) }

// String reads a string by name. See [Handle.String].
func (c *Client) String(name string, args ...int32) (string, error) {
	return c.handle(name).String(args...)
}

// Bytes reads a whole value by name, as asysctlbyname(3) does. See [Handle.Bytes].
func (c *Client) Bytes(name string, args ...int32) ([]byte, error) {
	return c.handle(name).Bytes(args...)
}

// Read reads a value by name into buf. See [Handle.Read].
func (c *Client) Read(name string, buf []byte, args ...int32) (int, error) {
	return c.read(nil, name, buf, args)
}

// Set writes a number by name. See [Handle.Set].
func (c *Client) Set(name string, v int64, args ...int32) error {
	return c.handle(name).Set(v, args...)
}

// SetUint writes an unsigned number by name. See [Handle.SetUint].
func (c *Client) SetUint(name string, v uint64, args ...int32) error {
	return c.handle(name).SetUint(v, args...)
}

// SetBool writes a bool by name.
func (c *Client) SetBool(name string, v bool, args ...int32) error {
	return c.handle(name).SetBool(v, args...)
}

// SetString writes a string by name. See [Handle.SetString].
func (c *Client) SetString(name, v string, args ...int32) error {
	return c.handle(name).SetString(v, args...)
}

// SetBytes writes bytes by name. See [Handle.SetBytes].
func (c *Client) SetBytes(name string, v []byte, args ...int32) error {
	return c.handle(name).SetBytes(v, args...)
}

// Int reads a number from the host's kernel. See [Handle.Int].
func Int(name string, args ...int32) (int64, error) { return host.Int(name, args...) }

// Uint reads an unsigned number from the host's kernel. See [Handle.Uint].
func Uint(name string, args ...int32) (uint64, error) { return host.Uint(name, args...) }

// Bool reads a bool from the host's kernel. See [Handle.Bool].
func Bool(name string, args ...int32) (bool, error) { return host.Bool(name, args...) }

// String reads a string from the host's kernel. See [Handle.String].
func String(name string, args ...int32) (string, error) { return host.String(name, args...) }

// Bytes reads a whole value from the host's kernel. See [Handle.Bytes].
func Bytes(name string, args ...int32) ([]byte, error) { return host.Bytes(name, args...) }

package mibinfo

import "github.com/nbsysctl/nbsysctl/abi"

// Ask passes a question to the kernel, and so makes the client an [abi.System].
// Package tables turns the replies into plain values.
func (c *Client) Ask(q abi.Question) ([]byte, error) { return abi.Ask(c.guard.Kernel, q) }

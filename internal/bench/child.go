package bench

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os/exec"
	"slices"
)

// child is a process that plays a part. It first says where it listens, answers each octet of its input with
// its usage, and ends with that input, so it cannot outlive us.
type child struct {
	cmd     *exec.Cmd
	input   io.WriteCloser
	output  *json.Decoder
	address string
}

func (r *run) startChild(ctx context.Context, args ...string) (*child, error) {
	c := &child{cmd: exec.CommandContext(ctx, r.Command[0], slices.Concat(r.Command[1:], args)...)}
	c.cmd.Stderr = r.Progress
	input, inputErr := c.cmd.StdinPipe()
	output, outputErr := c.cmd.StdoutPipe()
	if err := cmp.Or(inputErr, outputErr); err != nil {
		return nil, err
	}
	if err := c.cmd.Start(); err != nil {
		return nil, err
	}
	c.input, c.output = input, json.NewDecoder(output)
	if err := c.output.Decode(&c.address); err != nil {
		return nil, fmt.Errorf("the %s did not start: %w", args[0], cmp.Or(c.stop(), err))
	}
	return c, nil
}

func (c *child) usage() (u usage, err error) {
	if _, err = c.input.Write([]byte{'\n'}); err == nil {
		err = c.output.Decode(&u)
	}
	return u, err
}

func (c *child) stop() error {
	_ = c.input.Close()
	return c.cmd.Wait()
}

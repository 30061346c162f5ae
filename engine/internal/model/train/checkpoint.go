package main

import (
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/internal/files/atomicfile"
)

// checkpoint is all that a stopped run needs to go on.
type checkpoint struct {
	Step              int
	Leg               leg // empty until the training starts
	Weights, Averaged []float32
	Optimiser         optimiser
	UsualGradient     float64 // the size of an example's
}

// startOf is a checkpoint at a network's weights and steps, with a new optimiser.
func startOf(network *completion.Network) *checkpoint {
	return &checkpoint{Step: network.Steps, Weights: slices.Clone(network.Values), Averaged: slices.Clone(network.Values), Optimiser: newOptimiser(&network.Weights)}
}

// resume reads the checkpoint at path. If there is none, the run starts from a file of weights, or
// if that is "random", from random ones.
func resume(path, weights string, seed uint64) (*checkpoint, error) {
	network := completion.NewNetwork()
	file, err := os.Open(path)
	switch {
	case errors.Is(err, fs.ErrNotExist) && weights == "random":
		network.Randomise(scenes.NewRandom(seed, 0).Rand)
		return startOf(network), nil
	case errors.Is(err, fs.ErrNotExist):
		data, err := os.ReadFile(weights)
		if err == nil {
			err = network.Unmarshal(data)
		}
		return startOf(network), err
	case err != nil:
		return nil, err
	}
	c := &checkpoint{}
	err = errors.Join(gob.NewDecoder(file).Decode(c), file.Close())
	if err == nil && len(c.Weights) != len(network.Values) {
		err = errors.New("it is of another network")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w: remove it to start from the weights", path, err)
	}
	return c, nil
}

func (c *checkpoint) save(path string) error {
	return atomicfile.Write(path, func(w io.Writer) error { return gob.NewEncoder(w).Encode(c) })
}

// result is the network that the run has made so far.
func (c *checkpoint) result() *completion.Network {
	network := completion.NewNetwork()
	network.Steps = c.Step
	copy(network.Values, c.Averaged)
	return network
}

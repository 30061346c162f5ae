package main

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"reflect"
	"unsafe"

	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/internal/files/atomicfile"
)

type libraries struct{ Training, Validation *scenes.Library }

// outline starts the cache, which is for this machine alone. The samples of all takes come last, as
// they lie in memory: gob would need a minute for them.
type outline struct {
	Libraries libraries // with empty takes
	Places    [][2]int  // of each take among the samples, in the order of takes
	Samples   int
}

// takes lists every take in a value, at any depth.
func takes(v reflect.Value) (found []*scenes.Take) {
	switch {
	case v.Type() == reflect.TypeFor[scenes.Take]():
		return []*scenes.Take{v.Addr().Interface().(*scenes.Take)}
	case v.Kind() == reflect.Pointer:
		return takes(v.Elem())
	case v.Kind() == reflect.Struct:
		for _, field := range v.Fields() {
			found = append(found, takes(field)...)
		}
	case v.Kind() == reflect.Slice, v.Kind() == reflect.Array:
		for i := range v.Len() {
			found = append(found, takes(v.Index(i))...)
		}
	}
	return found
}

// loadLibraries reads the cache, which it first makes from the packages and the pool if there is none.
func loadLibraries(ctx context.Context, pool, cache string) (l libraries, err error) {
	if _, err := os.Stat(cache); errors.Is(err, fs.ErrNotExist) {
		l.Training, l.Validation, err = scenes.Build(ctx, pool)
		if err != nil {
			return l, err
		}
		if err := atomicfile.Write(cache, l.moveTo); err != nil {
			return l, err
		}
	}
	data, err := os.ReadFile(cache)
	if err != nil {
		return l, err
	}
	var o outline
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&o); err != nil || 2*o.Samples > len(data) {
		return l, fmt.Errorf("%s is damaged: remove it, and it is made again", cache)
	}
	samples := unsafe.Slice((*int16)(unsafe.Pointer(&data[len(data)-2*o.Samples])), o.Samples)
	for i, take := range takes(reflect.ValueOf(&o.Libraries)) {
		*take = samples[o.Places[i][0]:o.Places[i][1]]
	}
	return o.Libraries, nil
}

// moveTo writes the cache, and leaves the takes empty.
func (l libraries) moveTo(w io.Writer) error {
	o, all := outline{Libraries: l}, takes(reflect.ValueOf(&l))
	var distinct []scenes.Take
	starts := map[*int16]int{}
	for _, take := range all {
		first := &(*take)[0]
		if _, known := starts[first]; !known {
			starts[first], distinct = o.Samples, append(distinct, *take)
			o.Samples += len(*take)
		}
		o.Places = append(o.Places, [2]int{starts[first], starts[first] + len(*take)})
	}
	for _, take := range all {
		*take = nil
	}
	var head bytes.Buffer
	err := gob.NewEncoder(&head).Encode(o)
	head.Write(make([]byte, head.Len()%2)) // so that the samples are aligned
	if err == nil {
		_, err = head.WriteTo(w)
	}
	for _, take := range distinct {
		if err == nil {
			_, err = w.Write(unsafe.Slice((*byte)(unsafe.Pointer(&take[0])), 2*len(take)))
		}
	}
	return err
}

package auto

import "slices"

// recent keeps the values of the keys that were asked for last.
type recent[T any] struct {
	size   int
	keys   []int // the latest last
	values map[int]T
}

func newRecent[T any](size int) *recent[T] { return &recent[T]{size: size, values: map[int]T{}} }

// find gives the kept value of a key, which then counts as the latest.
func (r *recent[T]) find(key int) (value T, kept bool) {
	value, kept = r.values[key]
	if kept {
		r.keys = append(slices.DeleteFunc(r.keys, func(k int) bool { return k == key }), key)
	}
	return value, kept
}

// get gives the kept value of a key, or else makes and keeps it.
func (r *recent[T]) get(key int, create func() (T, error)) (T, error) {
	if value, kept := r.find(key); kept {
		return value, nil
	}
	value, err := create()
	if err != nil {
		return value, err
	}
	r.keys, r.values[key] = append(r.keys, key), value
	if len(r.keys) > r.size {
		delete(r.values, r.keys[0])
		r.keys = slices.Delete(r.keys, 0, 1)
	}
	return value, nil
}

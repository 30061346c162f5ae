// Package kernel holds the float32 inner loops: matrix products and element-wise arithmetic.
//
// Each has a portable Go version and vector twins, one set of which is chosen at start-up.
// gonum's float32 BLAS is more than ten times slower on these shapes (see BenchmarkProduct).
// Nothing here allocates or starts a goroutine, destinations come first, and shapes that do not
// fit panic. STEMSKETCH_KERNEL names a slower set ("avx2", "portable") for comparison.
package kernel

//go:generate go run -C gen . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg kernel
//go:generate go run -C gen ./neon ..

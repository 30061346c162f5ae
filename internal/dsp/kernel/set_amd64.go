//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

func vectorSets() []*set {
	var sets []*set
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL && cpu.X86.HasBMI2 {
		sets = append(sets, avx512Set())
	}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		sets = append(sets, avx2Set())
	}
	return sets
}

func avx512Set() *set {
	return &set{
		name: "avx512", block: 64, lanes: 16, dots: []dotsKernel{dots1AVX512, dots2AVX512, dots3AVX512, dots4AVX512},
		product: [...]productKernel{product1AVX512, product2AVX512, product3AVX512, product4AVX512, product5AVX512, product6AVX512},
		half:    [...]productKernel{productHalf1AVX512, productHalf2AVX512, productHalf3AVX512, productHalf4AVX512, productHalf5AVX512, productHalf6AVX512},
		edge:    [...]productKernel{productEdge1AVX512, productEdge2AVX512, productEdge3AVX512, productEdge4AVX512, productEdge5AVX512, productEdge6AVX512},
		add:     addAVX512, multiply: multiplyAVX512, divide: divideAVX512, addProduct: addProductAVX512, gate: gateAVX512,
		sqrt: sqrtAVX512, log: logAVX512, exp: expAVX512, affine: affineAVX512, clamp: clampAVX512,
		addScaled: addScaledAVX512, rotate: rotateAVX512, addSquares: addSquaresAVX2, addDoubled: addDoubledAVX2,
		transforms:   transformsAVX2(),
		ratios:       [...]ratiosLoop{ratiosISAVX512, ratiosKLAVX512, ratiosEuclidAVX512},
		markedRatios: [...]markedRatiosLoop{markedRatiosISAVX512, markedRatiosKLAVX512, markedRatiosEuclidAVX512},
		sourceRatios: [...]sourceRatiosLoop{sourceRatiosISAVX512, sourceRatiosKLAVX512, sourceRatiosEuclidAVX512},
	}
}

func avx2Set() *set {
	return &set{
		name: "avx2", block: 16, lanes: 8, dots: []dotsKernel{dots1AVX2, dots2AVX2, dots3AVX2},
		product: [...]productKernel{product1AVX2, product2AVX2, product3AVX2, product4AVX2, product5AVX2, product6AVX2},
		edge:    [...]productKernel{productEdge1AVX2, productEdge2AVX2, productEdge3AVX2, productEdge4AVX2, productEdge5AVX2, productEdge6AVX2},
		add:     addAVX2, multiply: multiplyAVX2, divide: divideAVX2, addProduct: addProductAVX2, gate: gateAVX2,
		sqrt: sqrtAVX2, log: logAVX2, exp: expAVX2, affine: affineAVX2, clamp: clampAVX2,
		addScaled: addScaledAVX2, rotate: rotateAVX2, addSquares: addSquaresAVX2, addDoubled: addDoubledAVX2,
		transforms:   transformsAVX2(),
		ratios:       [...]ratiosLoop{ratiosISAVX2, ratiosKLAVX2, ratiosEuclidAVX2},
		markedRatios: [...]markedRatiosLoop{markedRatiosISAVX2, markedRatiosKLAVX2, markedRatiosEuclidAVX2},
		sourceRatios: [...]sourceRatiosLoop{sourceRatiosISAVX2, sourceRatiosKLAVX2, sourceRatiosEuclidAVX2},
	}
}

func transformsAVX2() [transformCount]transformKernel {
	return [...]transformKernel{inputTransformAVX2, outputTransformAVX2, rectifiedOutputTransformAVX2, outputAdjointAVX2, addInputAdjointAVX2}
}

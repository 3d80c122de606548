package lanes

// PowerSums returns the sums of the second, third and fourth powers of x.
func PowerSums(x []V) (sums [3]V) {
	powerSums(x, &sums)
	return sums
}

func powerSumsGo(x []V, sums *[3]V) {
	for t := range x {
		for l, v := range &x[t] {
			square := float64(v * v)
			sums[0][l] += square
			sums[1][l] += float64(square * v)
			sums[2][l] += float64(square * square)
		}
	}
}

// DifferenceVariances returns the variances of x, of its differences, and of their differences.
// x has at least three samples.
func DifferenceVariances(x []V) (variances [3]V) {
	divide := func(sums *[3]V) {
		for order := range sums {
			for l := range Width {
				sums[order][l] /= float64(len(x) - order)
			}
		}
	}
	// The kernels start at the third sample, which is the first to have a second difference.
	var means [3]V
	for l := range Width {
		means[0][l], means[1][l] = x[0][l]+x[1][l], x[1][l]-x[0][l]
	}
	differenceSums(x[2:], x[1:], x, &means)
	divide(&means)
	for l := range Width {
		variances[0][l] = norm(x[0][l]-means[0][l], x[1][l]-means[0][l])
		variances[1][l] = norm(x[1][l]-x[0][l]-means[1][l], 0)
	}
	differenceSquares(x[2:], x[1:], x, &means, &variances)
	divide(&variances)
	return variances
}

func differenceSumsGo(x, last, before []V, sums *[3]V) {
	for t := range x {
		for l, v := range &x[t] {
			slope := v - last[t][l]
			sums[0][l] += v
			sums[1][l] += slope
			sums[2][l] += slope - (last[t][l] - before[t][l])
		}
	}
}

func differenceSquaresGo(x, last, before []V, means, sums *[3]V) {
	for t := range x {
		for l, v := range &x[t] {
			slope := v - last[t][l]
			for i, term := range [3]float64{v, slope, slope - (last[t][l] - before[t][l])} {
				term -= means[i][l]
				sums[i][l] += float64(term * term)
			}
		}
	}
}

// Crossing returns the number and the sum of the values of x at which their running total is still below target.
func Crossing(x []V, target *V) (count, sum V) {
	var out [2]V
	crossing(x, target, &out)
	return out[0], out[1]
}

func crossingGo(x []V, target *V, out *[2]V) {
	var total V
	for t := range x {
		for l, v := range &x[t] {
			total[l] += v
			if total[l] < target[l] {
				out[0][l]++
				out[1][l] += v
			}
		}
	}
}

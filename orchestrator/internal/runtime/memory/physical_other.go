//go:build !linux && !darwin

package memory

func physical() Limit { return Unlimited }

package memlimit

import (
	"math"
	"os"
	"path"
	"strconv"
	"strings"
	"sync"
	"syscall"
)

var systemLimit = sync.OnceValue(findLimit)

func findLimit() int64 {
	limit := uint64(unknownMemory)
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) == nil {
		limit = uint64(info.Totalram) * uint64(info.Unit) //nolint:unconvert // It is narrower on some platforms.
	}
	for resource, field := range map[int]string{syscall.RLIMIT_AS: "VmSize", syscall.RLIMIT_DATA: "VmData"} {
		// These count address space: the runtime's own, threads yet to start, and the heap's holes.
		var r syscall.Rlimit
		if syscall.Getrlimit(resource, &r) == nil {
			limit = min(limit, (r.Cur-min(r.Cur/4*3, uint64(Status(field))))/2)
		}
	}
	return int64(min(limit, cgroupLimit()))
}

// cgroupLimit is what a container or a batch system allows. Any group above this
// process's own may set it.
func cgroupLimit() uint64 {
	limit := uint64(math.MaxInt64)
	groups, _ := os.ReadFile("/proc/self/cgroup") // Without it there is no limit to find.
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || fields[1] != "" && fields[1] != "memory" {
			continue
		}
		name := "memory.max"
		if fields[1] != "" {
			name = "memory.limit_in_bytes"
		}
		for group := path.Join("/", fields[2]); ; group = path.Dir(group) {
			text, _ := os.ReadFile(path.Join("/sys/fs/cgroup", fields[1], group, name))
			if bytes, err := strconv.ParseUint(strings.TrimSpace(string(text)), 10, 64); err == nil {
				limit = min(limit, bytes)
			}
			if group == "/" {
				break
			}
		}
	}
	return limit
}

package packed

import "golang.org/x/sys/unix"

// readAhead asks for the file to be read and cached in huge pages. MADV_WILLNEED
// would cache it in small ones.
const readAhead = unix.MADV_HUGEPAGE

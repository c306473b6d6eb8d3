package vm

import (
	"fmt"
	"strconv"
	"strings"
)

// sigSys is NetBSD's number of SIGSYS.
const sigSys = 12

// goSigSys is what a Go program prints when it gets that signal.
const goSigSys = "SIGSYS: bad system call"

// syscallName returns a call's name and number, or the number alone if it has no name.
func syscallName(number int64) string {
	if names := strings.Fields(syscallNames); number < int64(len(names)) && names[number] != "-" {
		return fmt.Sprintf("%s (%d)", names[number], number)
	}
	return strconv.FormatInt(number, 10)
}

// syscallNames are those of NetBSD 11 in the order of their numbers, ten to a line.
const syscallNames = `
syscall exit fork read write open close wait4 ocreat link
unlink - chdir fchdir mknod chmod chown break getfsstat olseek
getpid mount unmount setuid getuid geteuid ptrace recvmsg sendmsg recvfrom
accept getpeername getsockname access chflags fchflags sync kill stat43 getppid
lstat43 dup pipe getegid profil ktrace sigaction13 getgid sigprocmask13 __getlogin
__setlogin acct sigpending13 sigaltstack13 ioctl oreboot revoke symlink readlink execve
umask chroot fstat43 ogetkerninfo ogetpagesize msync vfork - - -
- ommap vadvise munmap mprotect madvise - - mincore getgroups
setgroups getpgrp setpgid setitimer owait oswapon getitimer ogethostname osethostname ogetdtablesize
dup2 getrandom fcntl select - fsync setpriority socket connect oaccept
getpriority osend orecv sigreturn13 bind setsockopt listen - osigvec osigblock
osigsetmask sigsuspend13 osigstack orecvmsg osendmsg - gettimeofday getrusage getsockopt -
readv writev settimeofday fchown fchmod orecvfrom setreuid setregid rename otruncate
oftruncate flock mkfifo sendto shutdown socketpair mkdir rmdir utimes -
adjtime ogetpeername ogethostid osethostid ogetrlimit osetrlimit okillpg setsid quotactl oquota
ogetsockname - - - - nfssvc ogetdirentries statfs fstatfs -
- getfh ogetdomainname osetdomainname ouname sysarch __futex __futex_set_robust_list __futex_get_robust_list osemsys
omsgsys oshmsys - pread pwrite ntp_gettime ntp_adjtime timerfd_create timerfd_settime timerfd_gettime
- setgid setegid seteuid lfs_bmapv lfs_markv lfs_segclean lfs_segwait stat12 fstat12
lstat12 pathconf fpathconf getsockopt2 getrlimit setrlimit getdirentries mmap __syscall lseek
truncate ftruncate __sysctl mlock munlock undelete futimes getpgid reboot poll
afssys - - - - - - - - -
__semctl semget semop semconfig msgctl msgget msgsnd msgrcv shmat shmctl
shmdt shmget clock_gettime clock_settime clock_getres timer_create timer_delete timer_settime timer_gettime timer_getoverrun
nanosleep fdatasync mlockall munlockall __sigtimedwait sigqueueinfo modctl _ksem_init _ksem_open _ksem_unlink
_ksem_close _ksem_post _ksem_wait _ksem_trywait _ksem_getvalue _ksem_destroy _ksem_timedwait mq_open mq_close mq_unlink
mq_getattr mq_setattr mq_notify mq_send mq_receive mq_timedsend mq_timedreceive eventfd - -
__posix_rename swapctl getdents minherit lchmod lchown lutimes __msync13 __stat13 __fstat13
__lstat13 __sigaltstack14 __vfork14 __posix_chown __posix_fchown __posix_lchown getsid __clone fktrace preadv
pwritev __sigaction14 __sigpending14 __sigprocmask14 __sigsuspend14 __sigreturn14 __getcwd fchroot fhopen fhstat
fhstatfs ____semctl13 __msgctl13 __shmctl13 lchflags issetugid utrace getcontext setcontext _lwp_create
_lwp_exit _lwp_self _lwp_wait _lwp_suspend _lwp_continue _lwp_wakeup _lwp_getprivate _lwp_setprivate _lwp_kill _lwp_detach
_lwp_park _lwp_unpark _lwp_unpark_all _lwp_setname _lwp_getname _lwp_ctl - - - -
sa_register sa_stacks sa_enable sa_setconcurrency sa_yield sa_preempt - - - -
__sigaction_sigtramp - - rasctl kqueue kevent _sched_setparam _sched_getparam _sched_setaffinity _sched_getaffinity
sched_yield _sched_protect - - fsync_range uuidgen getvfsstat statvfs1 fstatvfs1 fhstatvfs1
extattrctl extattr_set_file extattr_get_file extattr_delete_file extattr_set_fd extattr_get_fd extattr_delete_fd extattr_set_link extattr_get_link extattr_delete_link
extattr_list_fd extattr_list_file extattr_list_link pselect pollts setxattr lsetxattr fsetxattr getxattr lgetxattr
fgetxattr listxattr llistxattr flistxattr removexattr lremovexattr fremovexattr __stat30 __fstat30 __lstat30
__getdents30 - __fhstat30 __ntp_gettime30 __socket30 __getfh30 __fhopen40 fhstatvfs1 __fhstat40 aio_cancel
aio_error aio_fsync aio_read aio_return aio_suspend aio_write lio_listio - - -
__mount50 mremap pset_create pset_destroy pset_assign _pset_bind __posix_fadvise50 __select50 __gettimeofday50 __settimeofday50
__utimes50 __adjtime50 __lfs_segwait50 __futimes50 __lutimes50 __setitimer50 __getitimer50 __clock_gettime50 __clock_settime50 __clock_getres50
__nanosleep50 ____sigtimedwait50 __mq_timedsend50 __mq_timedreceive50 _lwp_park __kevent50 __pselect50 __pollts50 __aio_suspend50 __stat50
__fstat50 __lstat50 ____semctl50 __shmctl50 __msgctl50 __getrusage50 __timer_settime50 __timer_gettime50 __ntp_gettime50 __wait450
__mknod50 __fhstat50 - pipe2 dup3 kqueue1 paccept linkat renameat mkfifoat
mknodat mkdirat faccessat fchmodat fchownat fexecve fstatat utimensat openat readlinkat
symlinkat unlinkat futimens __quotactl posix_spawn recvmmsg sendmmsg clock_nanosleep ___lwp_park60 posix_fallocate
fdiscard wait6 clock_getcpuclockid2 __getvfsstat90 __statvfs190 __fstatvfs190 __fhstatvfs190 __acl_get_link __acl_set_link __acl_delete_link
__acl_aclcheck_link __acl_get_file __acl_set_file __acl_get_fd __acl_set_fd __acl_delete_file __acl_delete_fd __acl_aclcheck_file __acl_aclcheck_fd lpathconf
memfd_create __kevent100 epoll_create1 epoll_ctl epoll_pwait2 __dup3100 semtimedop
`

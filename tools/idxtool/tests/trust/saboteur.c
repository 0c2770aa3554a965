/* Runs a command, logs its calls on files, and makes one of them go wrong.
 *
 *     saboteur NUMBER FAULT named|unnamed COMMAND...
 *
 * The call with that NUMBER, counted from 1 over all threads, meets the FAULT: EIO once, ENOSPC
 * from then on for every write, or the signal INT, TERM or KILL. With "named", the file system
 * seems to have no O_TMPFILE. The log, a name a line, goes to standard output. Locks are in it only
 * with the FAULT ENOLCK, which meets them all, as on NFS without its lock service.
 *
 * A seccomp filter hands the calls to this process. That needs Linux 5.5 and no privilege, and
 * unlike LD_PRELOAD it sees the calls that bypass libc. It is C so that the Rust needs no unsafe.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <poll.h>
#include <signal.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <unistd.h>

static const struct { int number; const char *name; } CALLS[] = {
    {SYS_write, "write"},   {SYS_pwrite64, "write"},   {SYS_fsync, "sync"}, {SYS_fdatasync, "sync"},
    {SYS_linkat, "link"},   {SYS_renameat2, "rename"}, {SYS_openat, "create"},
    {SYS_flock, "lock"},
#ifdef SYS_renameat
    {SYS_renameat, "rename"},
#endif
#ifdef SYS_open
    {SYS_rename, "rename"}, {SYS_open, "create"},
#endif
};
enum { COUNT = sizeof CALLS / sizeof *CALLS };

static long must(long result, const char *what) {
    if (result < 0) {
        perror(what);
        exit(99);
    }
    return result;
}

/* This process has the filter too, so from here on it makes none of the CALLS. */
static int listen_to_calls(void) {
    struct sock_filter code[COUNT + 3] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        [COUNT + 1] = BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_USER_NOTIF),
    };
    for (int i = 0; i < COUNT; i++)
        code[i + 1] = (struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JEQ, CALLS[i].number, COUNT - i, 0);
    struct sock_fprog program = {COUNT + 3, code};
    must(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0), "prctl");
    return must(
        syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_NEW_LISTENER, &program),
        "seccomp");
}

/* NULL for a message, or for opening a file only to read it. */
static const char *name_of(const struct seccomp_data *call, int flags) {
    int i = 0;
    while (CALLS[i].number != call->nr) i++;
    if (!strcmp(CALLS[i].name, "write") && call->args[0] <= STDERR_FILENO) return NULL;
    if (!strcmp(CALLS[i].name, "create") && (flags & O_ACCMODE) == O_RDONLY) return NULL;
    return CALLS[i].name;
}

int main(int argc, char **argv) {
    if (argc < 5) return 99;
    const long target = atol(argv[1]);
    const char *fault = argv[2];
    const int named = !strcmp(argv[3], "named"), full = !strcmp(fault, "ENOSPC");
    const int no_locks = !strcmp(fault, "ENOLCK");
    const int sent = !strcmp(fault, "INT")    ? SIGINT
                     : !strcmp(fault, "TERM") ? SIGTERM
                     : !strcmp(fault, "KILL") ? SIGKILL
                                              : 0;
    const int listener = listen_to_calls();
    const pid_t child = must(fork(), "fork");
    if (child == 0) {
        /* A shell's background jobs inherit an ignored SIGINT. */
        signal(SIGINT, SIG_DFL);
        dup2(STDERR_FILENO, STDOUT_FILENO);
        must(execv(argv[4], argv + 4), argv[4]);
    }

    struct pollfd events[] = {{listener, POLLIN, 0},
                              {must(syscall(SYS_pidfd_open, child, 0), "pidfd_open"), POLLIN, 0}};
    for (long seen = 0; must(poll(events, 2, -1), "poll") && !events[1].revents;) {
        struct seccomp_notif call = {0};
        if (ioctl(listener, SECCOMP_IOCTL_NOTIF_RECV, &call) < 0) continue;
        const int flags = call.data.args[call.data.nr == SYS_openat ? 2 : 1];
        const char *name = name_of(&call.data, flags);
        int error = 0;
        if (name && named && !strcmp(name, "create") && (flags & O_TMPFILE) == O_TMPFILE) {
            error = EOPNOTSUPP;
        } else if (name && (no_locks || strcmp(name, "lock"))) {
            struct iovec line[] = {{(void *)name, strlen(name)}, {"\n", 1}};
            must(writev(STDOUT_FILENO, line, 2), "writev");
            if (++seen == target && sent) kill(child, sent);
            if (seen == target || (full && seen > target && !strcmp(name, "write")))
                error = sent ? EINTR : full ? ENOSPC : EIO;
            if (!strcmp(name, "lock")) error = ENOLCK;
        }
        struct seccomp_notif_resp reply = {
            .id = call.id, .error = -error, .flags = error ? 0 : SECCOMP_USER_NOTIF_FLAG_CONTINUE};
        ioctl(listener, SECCOMP_IOCTL_NOTIF_SEND, &reply);
    }
    int status;
    must(waitpid(child, &status, 0), "waitpid");
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

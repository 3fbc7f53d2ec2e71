// Sinew as a guest in a host that forks, and that collects signals itself.
#define _POSIX_C_SOURCE 200809L
#include "support.h"

#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PATIENCE = 60 };

static void in_child(void (*work)(SinewSolver *), SinewSolver *solver) {
    const pid_t child = fork();
    if (child == 0) {
        alarm(PATIENCE);
        work(solver);
        _exit(0);
    }
    int status;
    CHECK(waitpid(child, &status, 0) == child && WIFEXITED(status) && WEXITSTATUS(status) == 0);
}

static void destroy(SinewSolver *solver) {
    sinew_solver_destroy(&solver);
    CHECK(!solver);
}

static void solve(SinewSolver *solver) {
    OK(sinew_solver_solve(solver, 0.25));
    NEAR(force_on(solver, RIGHT), exact_force(1.25));
    in_child(destroy, solver);
    destroy(solver);
}

static void change_threads(SinewSolver *solver) {
    OK(sinew_solver_set_option(solver, "threads", "3"));
    solve(solver);
}

static void meet_a_busy_solver(SinewSolver *solver) {
    REFUSED(sinew_solver_solve(solver, 1), "forked");
    sinew_solver_destroy(&solver);
}

static sem_t entered, released;

static int32_t wait_in_a_solve(void *context, double load_factor, int32_t sub_step,
                               int32_t iteration, double residual, int32_t linear_iterations) {
    (void)context, (void)sub_step, (void)load_factor, (void)iteration, (void)residual;
    (void)linear_iterations;
    sem_post(&entered);
    sem_wait(&released);
    return SINEW_FLOW_STOP;
}

static void *solve_slowly(void *solver) {
    OK(sinew_solver_set_progress(solver, wait_in_a_solve, NULL));
    CHECK(sinew_solver_solve(solver, 1) != SINEW_OK);
    OK(sinew_solver_set_progress(solver, NULL, NULL));
    return NULL;
}

static void fork_during_a_solve(SinewSolver *solver) {
    pthread_t thread;
    CHECK(sem_init(&entered, 0, 0) == 0 && sem_init(&released, 0, 0) == 0);
    CHECK(pthread_create(&thread, NULL, solve_slowly, solver) == 0);
    sem_wait(&entered);
    in_child(meet_a_busy_solver, solver);
    sem_post(&released);
    pthread_join(thread, NULL);
}

// A worker that took the signal would end the process.
static void collect_a_signal(void) {
    sigset_t set, before;
    int which;
    sigemptyset(&set);
    sigaddset(&set, SIGUSR1);
    pthread_sigmask(SIG_BLOCK, &set, &before);
    CHECK(!sigismember(&before, SIGUSR1) && !sigismember(&before, SIGINT));
    kill(getpid(), SIGUSR1);
    CHECK(sigwait(&set, &which) == 0 && which == SIGUSR1);
}

int main(void) {
    SinewSolver *solver = piston();
    OK(sinew_solver_set_option(solver, "threads", "2"));
    OK(sinew_solver_solve(solver, 0.1));
    collect_a_signal();
    in_child(destroy, solver);
    in_child(solve, solver);
    in_child(change_threads, solver);
    fork_during_a_solve(solver);
    finish(solver);
}

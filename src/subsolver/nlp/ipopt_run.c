#include "subsolver/nlp/ipopt_run.h"

#include "base/error.h"
#include "subsolver/nlp/ma27.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

enum { MOST_ITERATIONS = 150 };

static const struct {
    char *name, *value;
} TEXT_OPTIONS[] = {
    {"sb", "yes"},
    {"option_file_name", ""}, /* or an ipopt.opt in the working folder would override these */
    {"linear_system_scaling", "none"},
    {"nlp_scaling_method", "none"},
    {"mu_strategy", "adaptive"},
    {"mu_oracle", "probing"},
    {"warm_start_init_point", "yes"}, /* only so that the multipliers' start is read */
};

static const struct {
    char *name;
    double value;
} NUMBER_OPTIONS[] = {
    {"bound_relax_factor", 0}, /* a function may be undefined just outside its bounds */
    {"tol", 1e-13},            /* the caller ends the run when its proof is good enough */
    {"acceptable_tol", 1e-10},
    {"warm_start_bound_push", 1e-4},
    {"warm_start_bound_frac", 1e-4},
    {"warm_start_slack_bound_push", 1e-2},
    {"warm_start_slack_bound_frac", 1e-2},
    {"warm_start_mult_bound_push", 0.1},
};

static pthread_once_t registered = PTHREAD_ONCE_INIT;
static atomic_bool concurrent;

/* Recursive, since a user's function may itself call the solver. */
static pthread_mutex_t mumps_lock = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;

static void set_options(IpoptProblem nlp, bool with_ma27) {
    AddIpoptIntOption(nlp, "print_level", 0);
    AddIpoptIntOption(nlp, "max_iter", MOST_ITERATIONS);
    AddIpoptIntOption(nlp, "acceptable_iter", 4);
    AddIpoptIntOption(nlp, "min_refinement_steps", 0);
    for (size_t k = 0; k < sizeof TEXT_OPTIONS / sizeof *TEXT_OPTIONS; k++) {
        AddIpoptStrOption(nlp, TEXT_OPTIONS[k].name, TEXT_OPTIONS[k].value);
    }
    for (size_t k = 0; k < sizeof NUMBER_OPTIONS / sizeof *NUMBER_OPTIONS; k++) {
        AddIpoptNumOption(nlp, NUMBER_OPTIONS[k].name, NUMBER_OPTIONS[k].value);
    }
    if (with_ma27) {
        AddIpoptStrOption(nlp, "linear_solver", "ma27");
        AddIpoptNumOption(nlp, "ma27_la_init_factor", 1);
        AddIpoptNumOption(nlp, "ma27_liw_init_factor", 1);
    }
}

static enum ApplicationReturnStatus create_and_solve(const ipopt_task *task, bool with_ma27,
                                                     double *point, double *multipliers) {
    /* Ipopt tells its objects' states apart by a thread-local 32-bit counter, and can crash when
     * that wraps. No object of a run outlives it, so the counter is put back. */
    unsigned *tag = dlsym(RTLD_DEFAULT, "_ZN5Ipopt12TaggedObject11unique_tag_E");
    const unsigned tag_before = tag != NULL ? *tag : 0;
    double *of_bounds = calloc(2 * (size_t)task->variables, sizeof(double));
    if (of_bounds == NULL) {
        return Insufficient_Memory;
    }
    enum ApplicationReturnStatus status = Invalid_Problem_Definition;
    IpoptProblem nlp =
        CreateIpoptProblem(task->variables, task->lower, task->upper, task->constraints,
                           task->constraints > 0 ? task->constraint_lower : NULL,
                           task->constraints > 0 ? task->constraint_upper : NULL,
                           task->jacobian_count, task->hessian_count, 0, task->objective,
                           task->values, task->gradient, task->jacobian, task->hessian);
    if (nlp != NULL) {
        set_options(nlp, with_ma27);
        status = IpoptSolve(nlp, point, NULL, NULL, multipliers, of_bounds,
                            of_bounds + task->variables, task->user);
        FreeIpoptProblem(nlp);
    }
    free(of_bounds);
    if (tag != NULL) {
        *tag = tag_before;
    }
    return status;
}

static void register_solver(void) {
    concurrent = ma27_register();
}

bool ipopt_is_concurrent(void) {
    pthread_once(&registered, register_solver);
    return concurrent;
}

ampec_code ipopt_run(const ipopt_task *task, const stop_signal *stop, double *point,
                     double *multipliers) {
    enum ApplicationReturnStatus status = User_Requested_Stop;
    if (ipopt_is_concurrent()) {
        ma27_scope scope;
        ma27_open(&scope, task->constraints, stop);
        status = create_and_solve(task, true, point, multipliers);
        TRY(ma27_close(&scope));
        if (status == Invalid_Option) {
            concurrent = false;
        }
    }
    if (!concurrent) {
        pthread_mutex_lock(&mumps_lock);
        if (!stop_requested(stop)) {
            status = create_and_solve(task, false, point, multipliers);
        }
        pthread_mutex_unlock(&mumps_lock);
    }
    return status == Insufficient_Memory ? OUT_OF_MEMORY() : AMPEC_OK;
}

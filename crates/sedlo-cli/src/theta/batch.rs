//! A file of many graphs: one to a thread, with the results in the file's order.

use std::collections::BTreeMap;
use std::iter::from_fn;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;

use sedlo::Theta;
use sedlo::internal::theta::Outline;
use sedlo::internal::{Description, Extent, affordable_threads};

use super::{Answer, place, save, show};
use crate::failure::{Exit, Failure, Result};
use crate::job::Job;
use crate::{monitor, output, text};

/// A graph that fails is reported and does not stop the others, unless the command itself is wrong.
/// If the reader of the results leaves, the batch stops, unless they also go to a file.
pub(super) fn run(
    arguments: &super::Arguments,
    job: Job,
    count: usize,
    task: impl Fn(usize) -> Result<(Theta, Outline)> + Sync,
) -> Result<Exit> {
    let writing = &arguments.writing;
    if writing.trace.is_some() || writing.plot.is_some() || arguments.solving.checkpoint.is_some() {
        return Err(Failure::usage(format!(
            "--trace, --plot and --checkpoint follow one run, but the file has {count} graphs"
        )));
    }
    let threads = arguments
        .solving
        .threads
        .or(thread::available_parallelism().ok())
        .map_or(1, usize::from)
        .min(count)
        .min(1024)
        .min(affordable_threads());
    let is_abandoned = Arc::new(AtomicBool::new(false));
    let is_over = {
        let is_abandoned = is_abandoned.clone();
        move || is_abandoned.load(Ordering::Relaxed) || monitor::is_interrupted()
    };
    let options = job.options.clone().threads(1).interrupt_if(is_over.clone());
    let solve = |index: usize| {
        let (theta, outline) = task(index)?;
        let report = theta.solve(&options).map_err(Failure::from).map_err(|failure| Failure {
            message: format!("{}{}", place(outline.question.line), failure.message),
            ..failure
        })?;
        Ok(Answer { report, outline })
    };

    monitor::catch_interrupts();
    let bar = monitor::bar(count as u64, writing.quiet);
    let (mut kept, mut worst) = (Vec::new(), Exit::Success);
    let mut take = |index: usize, outcome: Result<Answer>| {
        bar.set_position(index as u64 + 1);
        bar.set_message(format!("graph {} of {count}", index + 1));
        let answer = match outcome {
            Ok(answer) => answer,
            Err(failure) if failure.exit == Exit::Usage => return Err(failure),
            Err(failure) => {
                bar.suspend(|| output::tell("error", &failure.message));
                worst = Exit::BadInput;
                return Ok(true);
            }
        };
        let is_read = bar.suspend(|| {
            let warning = text::shortfall(&answer.report).map(|cause| {
                format!("line {}: {cause}", answer.outline.question.line.unwrap_or(0))
            });
            output::warn(writing.quiet, &warning);
            output::print_if_read(|out| match (writing.json, index) {
                (true, _) => answer.outline.write(out, &answer.report, Extent::Summary),
                (false, 0) => show::write_heading(out, answer.outline.question)
                    .and_then(|()| show::write_row(out, &answer)),
                (false, _) => show::write_row(out, &answer),
            })
        })?;
        if worst != Exit::BadInput {
            worst = worst.max(answer.report.status().into());
        }
        kept.extend(job.saved.is_some().then_some(answer));
        Ok(is_read || job.saved.is_some())
    };

    // An index that is taken is always answered, so the results have no holes.
    let next = AtomicUsize::new(0);
    let answer_next = || {
        let index = (!is_over()).then(|| next.fetch_add(1, Ordering::Relaxed));
        index.filter(|&index| index < count).map(|index| (index, solve(index)))
    };
    let is_done = thread::scope(|scope| {
        let (sender, results) = mpsc::sync_channel(threads);
        for sender in vec![sender; threads] {
            let work = move || from_fn(answer_next).try_for_each(|answer| sender.send(answer).ok());
            // Threads that cannot start leave their share to the others, or in the end to this one.
            let _ = thread::Builder::new().spawn_scoped(scope, work);
        }
        let (mut waiting, mut due) = (BTreeMap::new(), 0);
        for (index, outcome) in results.into_iter().chain(from_fn(answer_next)) {
            waiting.insert(index, outcome);
            while let Some(outcome) = waiting.remove(&due) {
                let is_wanted = take(due, outcome);
                if !matches!(is_wanted, Ok(true)) {
                    is_abandoned.store(true, Ordering::Relaxed);
                    return is_wanted.map(|_| true);
                }
                due += 1;
            }
        }
        Ok(due == count)
    });
    bar.finish_and_clear();
    job.saved
        .iter()
        .filter(|_| !kept.is_empty())
        .try_for_each(|to| to.write(|out| save(out, to.kind, &kept)))?;
    is_done.map(|is_done| if is_done { worst } else { Exit::Interrupted })
}

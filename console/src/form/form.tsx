import { Button, Text, Title } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import { useEffect, useRef, useState, type ReactNode } from 'react';
import { ApiError, type Tagged } from '../api/client';
import { useMay, type Right } from '../session/admin';
import { announce, ConfirmDialog, type Question } from '../ui/confirm';
import { Failure } from '../ui/states';
import { ClashNotice } from './clash-notice';
import type { Section } from './field';
import { Clashed, readAgain, saveMerged } from './save-merged';
import { useUnsaved } from './unsaved';
import { useDraft, type Draft } from './use-draft';
import { useWarnings, Warnings, warningsOf, type Checked } from './warnings';
import { belowField, inSentences } from './wording';

type Members = Record<string, unknown>;

interface Common<Values, Result> {
  sections: Section<Values>[];
  needs?: Right;
  readOnly?: boolean;
  /** Inside a dialog or a card, where it needs no frame of its own. */
  bare?: boolean;
  /** What to ask first, if the change would end or hand over something. */
  caution?: (after: Partial<Values>, before: Partial<Values>) => Question | undefined;
  onCancel?: () => void;
  onDone?: (result: Result) => void;
}

interface CreateProps<Values, Result> extends Common<Values, Result> {
  verb: string;
  defaults?: Partial<Values>;
  create: (body: Values) => Promise<Result>;
}

export function CreateForm<Values, Result>({
  defaults = {},
  create,
  ...props
}: CreateProps<Values, Result>): ReactNode {
  const send = ({ values }: Draft<Values>): Promise<Result> =>
    create(Object.fromEntries(Object.entries(values).filter(([, value]) => value !== null)) as Values);
  return <Form {...props} latest={{ record: defaults, etag: undefined }} send={send} />;
}

interface EditProps<Values, Result> extends Common<Values, Result> {
  of: Tagged<object>;
  save: (patch: Partial<Values>, header: { 'If-Match'?: string }) => Promise<Result>;
  /** The record whose warnings show below their fields. */
  checked?: Checked;
}

export function EditForm<Values, Result>({ of, save, ...props }: EditProps<Values, Result>): ReactNode {
  const latest = useRef(of as Tagged<Members>);
  latest.current = of as Tagged<Members>;
  const send = async (draft: Draft<Values>): Promise<Result> => {
    const result = await saveMerged({
      ...{ fields: draft.changed, base: draft.base.record, mine: draft.values },
      latest: () => latest.current,
      onMerged: (theirs, merged) => draft.rebase(theirs as Tagged<Partial<Values>>, merged),
      send: (patch, etag) => save(patch as Partial<Values>, { 'If-Match': etag }),
    });
    // The edits stay on screen until the record that replaces them has arrived.
    await readAgain();
    const [warning] = warningsOf(props.checked);
    announce(warning ? `Saved, with a warning. ${warning.message}` : 'Saved');
    return result;
  };
  return <Form {...props} editing verb="Save" latest={of} send={send} />;
}

interface FormProps<Values, Result> extends Common<Values, Result>, Pick<EditProps<Values, Result>, 'checked'> {
  verb: string;
  editing?: boolean;
  latest: Tagged<Partial<Values>>;
  send: (draft: Draft<Values>) => Promise<Result>;
}

function Form<Values, Result>(props: FormProps<Values, Result>): ReactNode {
  const { sections, needs = 'write', bare, verb, editing, latest, send, caution, onCancel, onDone } = props;
  const readOnly = !useMay(needs) || props.readOnly;
  const fields = sections.flatMap((section) => section.fields);
  const draft = useDraft(fields, latest);
  const warnings = useWarnings(props.checked);
  // Known at once, where the mutation's state takes a render.
  const sending = useRef(false);
  const form = useRef<HTMLFormElement>(null);
  const [errors, setErrors] = useState<Record<string, string>>({});
  const [failure, setFailure] = useState<Error>();
  const [question, setQuestion] = useState<Question>();
  const [refusals, setRefusals] = useState(0);
  const shown = fields.filter(({ when }) => when?.(draft.values) !== false);

  const refuse = (byField: Record<string, string>, error?: Error): void => {
    setErrors(byField);
    setFailure(error);
    setRefusals(refusals + 1);
  };
  const action = useMutation({
    mutationFn: () => send(draft),
    onSuccess(result) {
      release();
      draft.reset();
      onDone?.(result);
    },
    onError(error) {
      const problems = (error instanceof ApiError && error.problem.errors) || [];
      const isShown = ({ field }: { field: string }): boolean => shown.some(({ name }) => name === field);
      const [placed, errors] = [problems.filter(isShown), problems.filter((problem) => !isShown(problem))];
      const rest = placed.length === 0 ? error : errors.length > 0 ? new ApiError(400, { errors }) : undefined;
      refuse(Object.fromEntries(placed.map(({ field, message }) => [field, message])), rest);
    },
    onSettled: () => void (sending.current = false),
  });
  const release = useUnsaved(draft.dirty || action.isPending);
  const start = (): void => {
    if (sending.current) return;
    sending.current = true;
    action.mutate();
  };
  const takeTheirs = ({ clashes }: Clashed): void => {
    for (const { name, ifTheirs } of clashes)
      draft.edit(name, fields.find((one) => one.name === name)!.control.toDraft(ifTheirs));
    refuse({});
  };
  const submit = (): void => {
    const missing = shown.filter(({ name, required }) => required && String(draft.values[name] ?? '') === '');
    const complaints = { ...Object.fromEntries(missing.map(({ name }) => [name, 'is required'])), ...draft.complaints };
    if (Object.keys(complaints).length > 0) return refuse(complaints);
    setErrors({});
    setFailure(undefined);
    const asked = caution?.(draft.values, draft.base.record);
    if (asked) setQuestion(asked);
    else start();
  };
  useEffect(() => {
    const first = form.current?.querySelector('[data-invalid]');
    first?.scrollIntoView({ block: 'center' });
    first?.querySelector<HTMLElement>('input, textarea, select')?.focus({ preventScroll: true });
  }, [refusals]);

  return (
    <form
      ref={form}
      noValidate
      className="form"
      data-framed={!bare || undefined}
      onSubmit={(event) => {
        event.preventDefault();
        if (readOnly || sending.current) return;
        if (editing && !draft.dirty) announce('Nothing has changed');
        else submit();
      }}
    >
      {sections.map(({ title, lead, note, fields: own }, index) => (
        <section key={index} data-titled={title && true} hidden={!own.some((one) => shown.includes(one))}>
          {title && (
            <div>
              <Title order={2}>{title}</Title>
              <Text c="dimmed" size="sm">
                {lead}
              </Text>
            </div>
          )}
          <div className="fields">
            {own
              .filter((one) => shown.includes(one))
              .map((one) => (
                <div key={one.name} data-field={one.name} data-half={one.half} data-invalid={errors[one.name] && true}>
                  {one.control.render({
                    ...{ label: one.label, description: one.help, readOnly: readOnly || one.readOnly },
                    required: one.required && !readOnly && !one.readOnly,
                    error: errors[one.name] && belowField(errors[one.name]!, one, fields),
                    value: draft.draftOf(one),
                    onChange(value) {
                      // The form is about to be replaced by what was saved.
                      if (sending.current) return;
                      draft.edit(one.name, value);
                      setErrors(({ [one.name]: answered, ...others }) => others);
                    },
                  })}
                  <Warnings of={warnings.filter(({ field }) => field === one.name)} />
                </div>
              ))}
            {note?.(draft.values)}
          </div>
        </section>
      ))}
      {!readOnly && (
        <div className="form-end" data-dirty={(editing && draft.dirty) || undefined}>
          {failure instanceof Clashed ? (
            <ClashNotice clashes={failure.clashes} fields={fields} takeTheirs={() => takeTheirs(failure)} />
          ) : (
            failure && <Failure title="This did not work" error={failure} message={inSentences(failure, fields)} />
          )}
          {editing && draft.dirty && !onCancel && (
            <Button
              variant="default"
              onClick={() => {
                draft.reset();
                refuse({});
              }}
            >
              Discard
            </Button>
          )}
          {onCancel && (
            <Button variant="default" disabled={action.isPending} onClick={onCancel}>
              Cancel
            </Button>
          )}
          <Button type="submit" loading={action.isPending}>
            {verb}
          </Button>
        </div>
      )}
      {question && <ConfirmDialog {...question} run={async () => start()} onClose={() => setQuestion(undefined)} />}
    </form>
  );
}

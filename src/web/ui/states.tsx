import type { ComponentChildren, JSX } from "preact";
import type { Loaded } from "./hooks.ts";

export function Problem({
  message,
  retry,
}: {
  message: string | undefined;
  retry?: () => void;
}): JSX.Element | null {
  if (!message) return null;
  return (
    <div class="problem" role="alert">
      <span>{message}</span>
      {retry && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </div>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): JSX.Element {
  return (
    <div class="empty">
      <strong>{title}</strong>
      {children}
    </div>
  );
}

/** Shows that something is loading, why it failed, or else what `children` makes of it. */
export function Await<Value>({
  loaded,
  children,
}: {
  loaded: Loaded<Value>;
  children: (value: Value) => ComponentChildren;
}): JSX.Element {
  if (loaded.error) return <Problem message={loaded.error} retry={loaded.reload} />;
  if (loaded.value === undefined)
    return (
      <div class="empty loading" role="status">
        Loading…
      </div>
    );
  return <>{children(loaded.value)}</>;
}

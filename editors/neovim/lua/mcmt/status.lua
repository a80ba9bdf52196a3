--- Keeps lenses, signs and `b:mcmt_status` in step with the server's `mcmt/status` notifications.
local M = {}

---@class mcmt.Status
---@field uri string
---@field version integer
---@field state 'checking'|'safe'|'unsafe'|'unknown'|'error'|'outdated'|'off'
---@field message string
---@field properties { property: integer, range: lsp.Range, state: string, title: string }[]
---@field hints? { hint: integer, range: lsp.Range, state: string, title: string }[]
---@field simulation? integer It changes with each move of a simulation.
---@field client_id integer Added here: the client that sent it.

local signs = vim.api.nvim_create_namespace('mcmt.signs')

---@type table<string, { sign: string, highlight: string, word: string }>
local LOOKS = {
  checking = { sign = '…', highlight = 'DiagnosticInfo', word = 'Checking' },
  safe = { sign = '✓', highlight = 'DiagnosticOk', word = 'Safe' },
  unsafe = { sign = '✗', highlight = 'DiagnosticError', word = 'Unsafe' },
  unknown = { sign = '?', highlight = 'DiagnosticWarn', word = 'Unknown' },
  outdated = { sign = '○', highlight = 'NonText', word = 'Not verified' },
  error = { sign = '!', highlight = 'DiagnosticError', word = 'Spec has errors' },
  proved = { sign = '✓', highlight = 'DiagnosticOk', word = 'Proved' },
  ['false'] = { sign = '✗', highlight = 'DiagnosticError', word = 'False' },
  ['not-inductive'] = { sign = '↯', highlight = 'DiagnosticWarn', word = 'Not inductive' },
}

--- The properties, and then the hints and lemmas.
---@param status? mcmt.Status
---@return { property?: integer, hint?: integer, range: lsp.Range, state: string }[]
local function claims(status)
  return vim.list_extend(vim.list_slice(status and status.properties or {}), status and status.hints or {})
end

--- Lenses stand at the end of their line, where the last may be cut off. A counterexample to induction must not be.
---@param lenses lsp.CodeLens[]
---@return lsp.CodeLens[]
local function with_steps_first(lenses)
  local steps, others = {}, {}
  for _, lens in ipairs(lenses) do
    table.insert(vim.tbl_get(lens, 'command', 'arguments', 1, 'induction') and steps or others, lens)
  end
  return vim.list_extend(steps, others)
end

--- `vim.lsp.codelens.refresh` does nothing while an earlier request is open, which would leave a stale verdict.
---@param client vim.lsp.Client
---@param buffer integer
local function refresh_lenses(client, buffer)
  local params = { textDocument = vim.lsp.util.make_text_document_params(buffer) }
  client:request('textDocument/codeLens', params, function(failure, lenses, context)
    if not failure and vim.api.nvim_buf_is_loaded(buffer) then
      vim.lsp.codelens.on_codelens(nil, with_steps_first(lenses or {}), context)
    end
  end, buffer)
end

---@param buffer integer
---@param status? mcmt.Status
local function record(buffer, status)
  vim.b[buffer].mcmt_status = status
  vim.api.nvim_buf_clear_namespace(buffer, signs, 0, -1)
  for _, claim in ipairs(claims(status)) do
    local look = LOOKS[claim.state]
    local sign = { sign_text = look.sign, sign_hl_group = look.highlight, priority = 20, strict = false }
    vim.api.nvim_buf_set_extmark(buffer, signs, claim.range.start.line, 0, sign)
  end
  vim.api.nvim_exec_autocmds('User', { pattern = 'McmtStatus', modeline = false, data = { buffer = buffer } })
  vim.cmd.redrawstatus({ bang = true })
end

---@param status mcmt.Status
---@param context lsp.HandlerContext
function M.on_status(_, status, context)
  local client = vim.lsp.get_client_by_id(context.client_id)
  local buffer = vim.uri_to_bufnr(status.uri)
  -- A status for text that has since been edited is dropped: its successor is on the way.
  if client and client.attached_buffers[buffer] and status.version == vim.lsp.util.buf_versions[buffer] then
    status.client_id = client.id
    record(buffer, status)
    refresh_lenses(client, buffer)
  end
end

---@param context lsp.HandlerContext
function M.on_lens_refresh(_, _, context)
  local client = vim.lsp.get_client_by_id(context.client_id)
  for buffer in pairs(client and client.attached_buffers or {}) do
    refresh_lenses(client, buffer)
  end
  return vim.NIL
end

--- Removes the verdicts of a server that is gone.
---@param client_id integer
function M.withdraw(client_id)
  for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
    if (vim.b[buffer].mcmt_status or {}).client_id == client_id then
      vim.lsp.codelens.clear(client_id, buffer)
      record(buffer, nil)
    end
  end
end

--- The property, hint or lemma in one of the given states that is nearest to the cursor.
---@param buffer integer
---@param ... string
---@return mcmt.Target
function M.target_at_cursor(buffer, ...)
  local line = vim.fn.line('.', vim.fn.bufwinid(buffer)) - 1
  local target, nearest = {}, math.huge
  for _, claim in ipairs(claims(vim.b[buffer].mcmt_status)) do
    local distance = math.abs(claim.range.start.line - line)
    if vim.list_contains({ ... }, claim.state) and distance < nearest then
      target, nearest = { property = claim.property, hint = claim.hint }, distance
    end
  end
  return target
end

---@param buffer integer
---@return string
function M.summary(buffer)
  ---@type mcmt.Status?
  local status = vim.b[buffer].mcmt_status
  local look = status and LOOKS[status.state]
  if not look then
    return ''
  end
  local progress = status.state == 'checking' and status.message ~= '' and ': ' .. status.message or ''
  return look.sign .. ' ' .. look.word .. progress
end

return M
